
// The map, with its slider and its play button.

// The map takes at most this percentage of the window's height, so that its controls stay in view.
const TALLEST_MAP = 68;
// With more tracks than this, their dots are smaller.
const MOST_LARGE_DOTS = 500;
// On a map of fewer pixels across than this, the dots shrink with it.
const NARROWEST_FOR_FULL_DOTS = 520;
const FRAME_MILLISECONDS = 250;

const map = document.getElementById("map");
const slider = document.getElementById("slider");
const play = document.getElementById("play");
const frames = data.map.frames;

// The layers, from the bottom up.
add(map, "path", { class: "land", d: data.map.land });
const gridLayer = add(map, "g", { id: "grid" });
const outlineLayer = add(map, "g", { id: "outlines" });
const trackLayer = add(map, "g", { id: "tracks" });
const labelLayer = add(map, "g", { id: "labels" });

// A track keeps its dot, and each frame moves it.
const dots = data.map.labels.map((label, track) =>
  add(trackLayer, "circle", { fill: data.colours[label], "data-details": data.map.details[track] }),
);

// These draw a frame, in turn. Each takes the frame, and the size of a pixel in the map's units.
const painters = [drawGrid, drawOutlines, moveDots];

function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

function within(inner, outer) {
  const across = inner.left >= outer.left && inner.right <= outer.right;
  const down = inner.top >= outer.top && inner.bottom <= outer.bottom;
  return across && down;
}

/** Remove the labels that the map's edge would cut, or that would run into an earlier one. */
function thinLabels(labels) {
  const edge = map.getBoundingClientRect();
  const boxes = labels.map((label) => label.getBoundingClientRect());
  const kept = [];
  boxes.forEach((box, index) => {
    const fits = within(box, edge) && !kept.some((other) => overlap(box, other));
    if (fits) kept.push(box);
    else labels[index].remove();
  });
}

function drawGrid(frame, pixel) {
  const labels = [];
  for (const { label, line, at } of frame.grid) {
    const [x, y] = at;
    add(gridLayer, "path", { class: "grid", d: line });
    labels.push(add(labelLayer, "text", { x: x + 3 * pixel, y: y - 4 * pixel, "font-size": 11 * pixel }, label));
  }
  thinLabels(labels);
}

function drawOutlines(frame) {
  for (const outline of frame.outlines) {
    const colour = data.colours[outline.set];
    const details = outline.details ?? data.map.eddies[outline.set];
    add(outlineLayer, "path", { class: "fill", d: outline.fill, fill: colour, "data-details": details });
    const line = add(outlineLayer, "path", { class: "line", d: outline.line, stroke: colour, "data-details": details });
    line.dataset.verdict = data.verdicts[outline.set] ?? "untested";
  }
}

function moveDots(frame, pixel) {
  const [, , width] = frame.box;
  const shrink = Math.min(1, width / pixel / NARROWEST_FOR_FULL_DOTS);
  const radius = shrink * (dots.length > MOST_LARGE_DOTS ? 2 : 3);
  dots.forEach((dot, track) => {
    const x = frame.points[2 * track];
    const y = frame.points[2 * track + 1];
    const absent = x === null;
    dot.setAttribute("r", absent ? 0 : radius * pixel);
    dot.setAttribute("cx", x ?? 0);
    dot.setAttribute("cy", y ?? 0);
  });
}

function show(index) {
  const frame = frames[index];
  const [, , width, height] = frame.box;
  map.setAttribute("viewBox", frame.box.join(" "));
  map.style.width = `min(100%, ${(TALLEST_MAP * width) / height}vh)`;
  const pixel = width / map.getBoundingClientRect().width;

  for (const layer of [gridLayer, outlineLayer, labelLayer]) {
    layer.replaceChildren();
  }
  for (const paint of painters) {
    paint(frame, pixel);
  }
  slider.value = index;
  document.getElementById("time").textContent = frame.time;
}

function showCurrent() {
  show(Number(slider.value));
}

function showNext() {
  show((Number(slider.value) + 1) % frames.length);
}

let timer = null;

function start() {
  timer = setInterval(showNext, FRAME_MILLISECONDS);
  play.textContent = "Pause";
}

function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

play.addEventListener("click", () => {
  if (timer === null) start();
  else pause();
});
slider.addEventListener("input", () => {
  pause();
  showCurrent();
});
addEventListener("resize", showCurrent);

slider.max = frames.length - 1;
document.getElementById("note").textContent = data.map.note;
show(0);
