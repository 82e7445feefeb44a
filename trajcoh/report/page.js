"use strict";

// A report joins its scripts into one, from this, so the later ones use what the earlier ones define.

/** Fold the warnings to their first sentences, from the last, until the answer fits the first screen. */
function fitAnswer() {
  const answer = document.getElementById("answer");
  const unfolded = [...answer.querySelectorAll("details[open]")];
  while (unfolded.length && answer.offsetTop + answer.offsetHeight > innerHeight) {
    unfolded.pop().open = false;
  }
}

/** Paper cannot be clicked. */
function unfoldAll() {
  for (const details of document.querySelectorAll("details")) {
    details.open = true;
  }
}

fitAnswer();
addEventListener("beforeprint", unfoldAll);
