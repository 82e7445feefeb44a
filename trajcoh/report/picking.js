
// What the map, the table and the charts share: which body is picked, which pass the filter, and the tip.

const data = JSON.parse(document.getElementById("data").textContent);
const tip = document.getElementById("tip");
// Pixels from the pointer to the tip, and from the tip to the window's edge.
const TIP_OFFSET = 14;
const TIP_MARGIN = 20;

// `wanted` holds the numbers that pass the table's filter, or is null if there is no filter.
const state = { picked: null, wanted: null };
// Each is called after a change. It is told if the pick was made away from the map.
const watchers = [];

function pick(number, isAway = false) {
  state.picked = number;
  for (const watch of watchers) watch(isAway);
}

function want(numbers) {
  state.wanted = numbers;
  for (const watch of watchers) watch(false);
}

/** Style the elements that stand for bodies, by their `data-number`. */
function mark(elements) {
  for (const element of elements) {
    const number = Number(element.dataset.number);
    element.classList.toggle("picked", number === state.picked);
    element.classList.toggle("unwanted", state.wanted !== null && !state.wanted.has(number));
  }
}

/** Add an SVG element. Text only ever reaches the page through textContent. */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.textContent = text;
  return parent.appendChild(element);
}

/** Show text beside the pointer, or hide the tip if there is none. */
function showTip(text, pointer) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const left = Math.min(pointer.clientX + TIP_OFFSET, innerWidth - tip.offsetWidth - TIP_MARGIN);
  const top = Math.min(pointer.clientY + TIP_OFFSET, innerHeight - tip.offsetHeight - TIP_MARGIN);
  tip.style.left = `${Math.max(0, left)}px`;
  tip.style.top = `${Math.max(0, top)}px`;
}

/** The item with the least distance, if that is under `reach`. */
function nearest(items, distanceOf, reach) {
  let best = null;
  for (const item of items) {
    const distance = distanceOf(item);
    if (distance < reach) [best, reach] = [item, distance];
  }
  return best;
}

addEventListener("scroll", () => showTip(""));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") pick(null);
});
