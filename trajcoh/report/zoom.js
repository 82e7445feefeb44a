
// The part of a frame that the map shows, which mouse, fingers and keys all move.

const map = document.getElementById("map");
const MOST_ZOOM = 40;
const ZOOM_STEP = 2;
const WHEEL_PIXELS_TO_DOUBLE = 300;
// An arrow key pans by this share of what is shown.
const PAN_STEP = 0.2;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
// A press that moves further than so many pixels is a drag, and picks nothing.
const MOST_CLICK_PIXELS = 6;

// The centre is in shares of the frame, so that it keeps its place in one that follows the tracks.
const view = { zoom: 1, x: 0.5, y: 0.5 };
const presses = new Map();
let dragged = 0;

/** The left, top, width and height of what is shown of a frame's box. */
function shownBox([left, top, width, height]) {
  const half = 0.5 / view.zoom;
  return [left + (view.x - half) * width, top + (view.y - half) * height, width / view.zoom, height / view.zoom];
}

function moveView(zoom, x, y) {
  view.zoom = Math.min(Math.max(zoom, 1), MOST_ZOOM);
  const half = 0.5 / view.zoom;
  view.x = Math.min(Math.max(x, half), 1 - half);
  view.y = Math.min(Math.max(y, half), 1 - half);
  // The whole map cannot pan, so a finger on it scrolls the page.
  map.style.touchAction = view.zoom > 1 ? "none" : "pan-y";
  map.dispatchEvent(new Event("moved"));
}

/** Where a pointer is on the map, in shares of it from its middle. */
function sharesOf(pointer) {
  const box = map.getBoundingClientRect();
  return [(pointer.clientX - box.left) / box.width - 0.5, (pointer.clientY - box.top) / box.height - 0.5];
}

/** Zoom by a factor, and bring the place that lay at `from` to `to`. */
function zoomBy(factor, from = [0, 0], to = from) {
  const zoom = Math.min(Math.max(view.zoom * factor, 1), MOST_ZOOM);
  moveView(zoom, view.x + from[0] / view.zoom - to[0] / zoom, view.y + from[1] / view.zoom - to[1] / zoom);
}

/** The middle of the fingers that are down, and how far apart they are. */
function grip() {
  const [one, other = one] = presses.values();
  const middle = { clientX: (one.clientX + other.clientX) / 2, clientY: (one.clientY + other.clientY) / 2 };
  return { at: sharesOf(middle), width: Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1 };
}

map.addEventListener("pointerdown", (event) => {
  if (!presses.size) dragged = 0;
  presses.set(event.pointerId, event);
  map.setPointerCapture(event.pointerId);
});
map.addEventListener("pointermove", (event) => {
  const earlier = presses.get(event.pointerId);
  if (!earlier) return;
  dragged += Math.hypot(event.clientX - earlier.clientX, event.clientY - earlier.clientY);
  const before = grip();
  presses.set(event.pointerId, event);
  const after = grip();
  zoomBy(after.width / before.width, before.at, after.at);
});
for (const ending of ["pointerup", "pointercancel"]) {
  map.addEventListener(ending, (event) => presses.delete(event.pointerId));
}
map.addEventListener("wheel", (event) => {
  if (view.zoom === 1 && event.deltaY > 0) return; // The page scrolls on.
  event.preventDefault();
  zoomBy(2 ** (-event.deltaY / WHEEL_PIXELS_TO_DOUBLE), sharesOf(event));
});
map.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in ARROWS) zoomBy(1, ARROWS[event.key].map((way) => way * PAN_STEP), [0, 0]);
  else if (event.key === "+" || event.key === "=") zoomBy(ZOOM_STEP);
  else if (event.key === "-") zoomBy(1 / ZOOM_STEP);
  else if (event.key === "0") zoomBy(0);
  else return;
  event.preventDefault();
});
document.getElementById("zoom-in").addEventListener("click", () => zoomBy(ZOOM_STEP));
document.getElementById("zoom-out").addEventListener("click", () => zoomBy(1 / ZOOM_STEP));
document.getElementById("zoom-all").addEventListener("click", () => zoomBy(0));
