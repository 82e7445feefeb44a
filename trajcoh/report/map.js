
const map = document.getElementById("map");
const slider = document.getElementById("slider");
const play = document.getElementById("play");
const frames = data.map.frames;

add(map, "path", { class: "land", d: data.map.land });
const [gridLayer, outlineLayer, trackLayer, labelLayer] = ["grid", "outlines", "tracks", "labels"].map((id) => add(map, "g", { id }));
const dots = data.map.labels.map((label, track) =>
  add(trackLayer, "circle", { fill: data.colours[label], "data-details": data.map.details[track] }),
);

// Functions of the frame and of a pixel's size, which draw more on it.
const frameExtras = [];

function show(index) {
  const frame = frames[index];
  const [, , width, height] = frame.box;
  map.setAttribute("viewBox", frame.box.join(" "));
  map.style.width = `min(100%, ${(68 * width) / height}vh)`;
  const pixel = width / map.getBoundingClientRect().width;
  for (const layer of [gridLayer, outlineLayer, labelLayer]) layer.replaceChildren();
  for (const { label, line, at } of frame.grid) {
    add(gridLayer, "path", { class: "grid", d: line });
    add(labelLayer, "text", { x: at[0] + 3 * pixel, y: at[1] - 4 * pixel, "font-size": 11 * pixel }, label);
  }
  for (const { set, fill, line, details = data.map.eddies[set] } of frame.outlines) {
    add(outlineLayer, "path", { class: "fill", d: fill, fill: data.colours[set], "data-details": details });
    add(outlineLayer, "path", { class: "line", d: line, stroke: data.colours[set], "data-details": details });
  }
  dots.forEach((dot, track) => {
    const [x, y] = frame.points.slice(2 * track, 2 * track + 2);
    dot.setAttribute("r", x === null ? 0 : (dots.length > 500 ? 2 : 3) * pixel);
    dot.setAttribute("cx", x ?? 0);
    dot.setAttribute("cy", y ?? 0);
  });
  for (const draw of frameExtras) draw(frame, pixel);
  slider.value = index;
  document.getElementById("time").textContent = frame.time;
}

let timer = null;

function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(() => show((Number(slider.value) + 1) % frames.length), 250) : null;
  play.textContent = playing ? "Pause" : "Play";
}

play.addEventListener("click", () => setPlaying(timer === null));
slider.addEventListener("input", () => {
  setPlaying(false);
  show(Number(slider.value));
});
addEventListener("resize", () => show(Number(slider.value)));
slider.max = frames.length - 1;
document.getElementById("note").textContent = data.map.note;
show(0);
