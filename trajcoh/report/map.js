
// The map's frames, with the slider and the play button, and what a pointer finds on them.

// The map takes at most this percentage of the window's height, so that its controls stay in view.
const TALLEST_MAP = 68;
const FRAME_MILLISECONDS = 250;
// A dot is this share of the tracks' spacing wide, within these pixels.
const DOT_SHARE = 0.22;
const SMALLEST_DOT = 1.3;
const LARGEST_DOT = 5;
// With more eddies than this in sight, only the one that is picked has its number.
const MOST_NUMBERED = 130;
// In pixels: how far a pointer reaches for an eddy and for a track, and the least radius that holds a number.
const EDDY_REACH = 16;
const TRACK_REACH = 6;
const ROOM_FOR_A_NUMBER = 10;
const FONT_SIZE = 11;

const slider = document.getElementById("slider");
const play = document.getElementById("play");
const showTracks = document.getElementById("show-tracks");
const [gridLayer, trackLayer, outlineLayer, pathLayer, labelLayer] = map.querySelectorAll("g");
const frames = data.map.frames;
let frame = frames[0];
let timer = null;
// The pointer, while it is over the map.
let hovering = null;

/** The size of a pixel in the map's units. */
function pixelSize() {
  return shownBox(frame.box)[2] / map.clientWidth;
}

/** The dots of a frame, each with its track's name, its body's number and a remark. */
function dotsOf({ dots }) {
  return Array.from({ length: dots.length / 3 }, (_, index) => {
    const [entry, x, y] = dots.slice(3 * index, 3 * index + 3);
    const [name, number, remark] = data.map.tracks[entry];
    return { x, y, name, number, remark };
  });
}

/** All the dots of one colour are one path, which is far quicker than an element for each. */
function drawDots() {
  const paths = new Map();
  const dots = showTracks.checked ? dotsOf(frame) : [];
  for (const { x, y, number } of dots) {
    const colour = data.colours[number];
    paths.set(colour, `${paths.get(colour) ?? ""}M${x} ${y}h0`);
  }
  trackLayer.replaceChildren();
  for (const [stroke, d] of paths) add(trackLayer, "path", { d, stroke });
}

function sizeDots() {
  const [, , width, height] = frame.box;
  const spacing = Math.sqrt((width * height) / (frame.dots.length / 3)) / pixelSize();
  trackLayer.setAttribute("stroke-width", Math.min(Math.max(DOT_SHARE * spacing, SMALLEST_DOT), LARGEST_DOT));
}

function drawOutlines() {
  outlineLayer.replaceChildren();
  for (const { number, fill, line, verdict, bridged } of frame.outlines) {
    const colour = data.colours[number];
    const own = { "data-number": number, "data-verdict": verdict ?? "untested", "data-bridged": Boolean(bridged) };
    add(outlineLayer, "path", { ...own, class: "fill", d: fill, fill: colour });
    add(outlineLayer, "path", { ...own, class: "line", d: line ?? fill, stroke: colour });
  }
}

/** The paths of the eddies that are there, and that of the one which is picked. */
function drawPaths() {
  pathLayer.replaceChildren();
  for (const number of new Set([...frame.outlines.map((outline) => outline.number), state.picked])) {
    const d = data.map.paths[number];
    if (d) add(pathLayer, "path", { d, stroke: data.colours[number], "data-number": number });
  }
}

/** Add labels in turn, but for those that the map's edge would cut, or that would run into an earlier one. */
function drawLabels() {
  const [left, top, width, height] = shownBox(frame.box);
  const pixel = pixelSize();
  const size = FONT_SIZE * pixel;
  const taken = [];

  function label(text, x, y, weight) {
    const half = 0.38 * size * text.length;
    const isWithin = x - half > left && x + half < left + width && y - size > top && y + size * 0.7 < top + height;
    const isClear = taken.every((other) => Math.abs(x - other.x) > half + other.half || Math.abs(y - other.y) > size);
    if (!isWithin || !isClear) return;
    taken.push({ x, y, half });
    add(labelLayer, "text", { x, y, "font-size": size, "font-weight": weight }, text);
  }

  labelLayer.replaceChildren();
  const isInSight = ([x, y]) => x > left && x < left + width && y > top && y < top + height;
  const inSight = frame.outlines.filter(({ disc }) => disc && isInSight(disc));
  const picked = inSight.filter(({ number }) => number === state.picked);
  for (const { number, disc } of inSight.length > MOST_NUMBERED ? picked : [...picked, ...inSight]) {
    const [x, y, radius] = disc;
    label(String(number), x, radius > ROOM_FOR_A_NUMBER * pixel ? y : y - radius - size * 0.7, "bold");
  }
  for (const { label: text, at, side } of frame.grid) {
    const x = side === "left" ? left : at[0];
    const y = side === "bottom" ? top + height : at[1];
    label(text, x + 0.38 * size * text.length + 3 * pixel, y - size * 0.8, "normal");
  }
}

function showView() {
  const [, , width, height] = frame.box;
  map.parentElement.style.width = `min(100%, ${(TALLEST_MAP * width) / height}vh)`;
  map.setAttribute("viewBox", shownBox(frame.box).join(" "));
  sizeDots();
  drawLabels();
  showDetails();
}

function show(index) {
  frame = frames[index];
  slider.value = index;
  document.getElementById("time").textContent = frame.time;
  gridLayer.replaceChildren();
  for (const { line } of frame.grid) add(gridLayer, "path", { d: line });
  drawDots();
  drawOutlines();
  drawPaths();
  mark(map.querySelectorAll("[data-number]"));
  showView();
}

/** The outline or else the dot that a pointer means. A set is large, so a dot inside it comes first. */
function pointedAt(pointer) {
  const { x, y } = new DOMPoint(pointer.clientX, pointer.clientY).matrixTransform(map.getScreenCTM().inverse());
  const pixel = pixelSize();
  const under = Number(document.elementFromPoint(pointer.clientX, pointer.clientY)?.dataset.number);
  const eddies = frame.outlines.filter(({ disc }) => disc);
  const eddy = nearest(eddies, ({ disc }) => Math.hypot(x - disc[0], y - disc[1]) - disc[2], EDDY_REACH * pixel);
  const outline = eddy ?? frame.outlines.find(({ number }) => number === under);
  if (outline?.disc || !showTracks.checked) return { outline };
  return { outline, dot: nearest(dotsOf(frame), (dot) => Math.hypot(x - dot.x, y - dot.y), TRACK_REACH * pixel) };
}

function detailsOf({ outline, dot }) {
  const noun = data.noun.toLowerCase();
  if (dot) return `Track ${dot.name}\nin ${dot.number ? `${noun} ${dot.number}` : `no ${noun}`}${dot.remark}`;
  if (!outline) return "";
  const remarks = [outline.verdict, outline.bridged && "bridged"].filter(Boolean);
  return [`${data.noun} ${outline.number} at ${frame.time}`, `${data.size}: ${outline.size}`, ...remarks].join("\n");
}

function showDetails() {
  if (hovering) showTip(detailsOf(pointedAt(hovering)), hovering);
}

/** Go to the nearest frame that has the body which is picked, and bring an eddy into sight, large enough to see. */
function findPicked() {
  const own = (each) => each.outlines.find(({ number }) => number === state.picked);
  const found = nearest(frames.filter(own), (each) => Math.abs(each.row - frame.row), Infinity);
  map.parentElement.scrollIntoView({ block: "nearest" });
  if (!found) return;
  frame = found;
  if (!own(found).disc) return;
  const [x, y, radius] = own(found).disc;
  const [left, top, width, height] = found.box;
  const zoom = Math.max(view.zoom, (ROOM_FOR_A_NUMBER * width) / map.clientWidth / radius);
  moveView(zoom, (x - left) / width, (y - top) / height);
}

function showCurrent() {
  show(frames.indexOf(frame));
}

function pause() {
  clearInterval(timer);
  timer = null;
  play.textContent = "Play";
}

play.addEventListener("click", () => {
  if (timer !== null) return pause();
  timer = setInterval(() => show((frames.indexOf(frame) + 1) % frames.length), FRAME_MILLISECONDS);
  play.textContent = "Pause";
});
slider.addEventListener("input", () => {
  pause();
  show(Number(slider.value));
});
map.addEventListener("pointermove", (event) => {
  hovering = presses.size ? null : event;
  if (hovering) showDetails();
  else showTip("");
});
map.addEventListener("pointerleave", () => {
  hovering = null;
  showTip("");
});
map.addEventListener("click", (event) => {
  if (dragged > MOST_CLICK_PIXELS) return;
  // A finger does not hover.
  hovering = event;
  pick(pointedAt(event).outline?.number ?? null);
});
map.addEventListener("moved", showView);
showTracks.addEventListener("change", drawDots);
addEventListener("resize", showView);
// A browser may restore the controls when it comes back to the page.
addEventListener("pageshow", showCurrent);
watchers.push((isAway) => {
  if (isAway) findPicked();
  showCurrent();
});

slider.max = frames.length - 1;
moveView(1, 0.5, 0.5);
show(0);
