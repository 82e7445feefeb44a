"use strict";

// A report joins its scripts into one, from this, so the later ones use what the earlier ones define.

document.body.classList.add("with-scripts");

const warningBox = document.getElementById("warnings");
// The pixels that the line "3 more" and the foot of the box take.
const ROOM_FOR_MORE = 40;

/** The pixels from the foot of an element to that of the first screen. */
function roomBelow(element) {
  return innerHeight - (element.getBoundingClientRect().bottom + scrollY);
}

function addHtml(parent, tag, text = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Put the warnings that fall off the first screen behind one line that counts them. The first always stays. */
function gatherOverflow() {
  const [, , ...later] = warningBox.children;
  const overflow = later.filter((warning) => roomBelow(warning) < ROOM_FOR_MORE);
  if (!overflow.length) return;
  const more = addHtml(warningBox, "details");
  more.id = "more";
  addHtml(more, "summary", `${overflow.length} more`);
  more.append(...overflow);
}

/** Fold the warnings to their first sentences, and then unfold as many as the first screen has room for. */
function fitWarnings() {
  if (roomBelow(warningBox) >= 0) return;
  const foldable = [...warningBox.querySelectorAll("details")];
  for (const warning of foldable) {
    warning.open = false;
  }
  if (roomBelow(warningBox) < 0) gatherOverflow();
  for (const warning of foldable) {
    const inView = warning.parentElement === warningBox;
    warning.open = true;
    if (inView && roomBelow(warningBox) < 0) warning.open = false;
  }
}

/** Paper cannot be clicked. */
function unfoldAll() {
  for (const details of document.querySelectorAll("details")) {
    details.open = true;
  }
}

fitWarnings();
addEventListener("beforeprint", unfoldAll);
