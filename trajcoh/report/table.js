
// The table sorts, filters and picks, and the panel beside the map shows the row that is picked.

const tableBody = document.querySelector("#table tbody");
const headings = [...document.querySelectorAll("#table th")];
const rows = [...tableBody.rows];
const filter = document.getElementById("filter");
const sortChoice = document.getElementById("sort");
const panel = document.getElementById("picked");
const ISO_DATE = /^\d{4}-\d\d/;
const COMPARISON = /([a-z_]+)\s*([<>])\s*(\S+)/g;

/** A number, if the text starts with one and is no date. Otherwise it is the text, or null for a dash. */
function valueOf(text) {
  const plain = text.replace("■", "").replaceAll(",", "").trim().toLowerCase();
  if (plain === "–") return null;
  const number = parseFloat(plain);
  return Number.isNaN(number) || ISO_DATE.test(plain) ? plain : number;
}

const values = new Map(rows.map((row) => [row, [...row.cells].map((cell) => valueOf(cell.textContent))]));

/** Rows without a value go last, whichever the direction. */
function sortBy(column, isFalling) {
  rows.sort((one, other) => {
    const [a, b] = [values.get(one)[column], values.get(other)[column]];
    if (a === null || b === null) return (a === null) - (b === null);
    return (isFalling ? -1 : 1) * ((a > b) - (a < b));
  });
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", isFalling ? "descending" : "ascending");
  sortChoice.value = `${column} ${isFalling}`;
  showRows();
}

/** The tests that a filter such as "cyclonic radius > 40" asks of a row's values. */
function testsOf(text) {
  const tests = [...text.matchAll(COMPARISON)].map(([, name, sign, limit]) => {
    const column = headings.findIndex((heading) => heading.textContent.split(" ")[0] === name);
    const bound = valueOf(limit);
    return (own) => own[column] !== null && (sign === "<" ? own[column] < bound : own[column] > bound);
  });
  for (const word of text.replace(COMPARISON, "").split(/\s+/).filter(Boolean)) {
    const isNumber = typeof valueOf(word) === "number";
    tests.push((own) => (isNumber ? own[0] === valueOf(word) : own.some((value) => String(value).startsWith(word))));
  }
  return tests;
}

function showRows() {
  const tests = testsOf(filter.value.toLowerCase());
  const passing = rows.filter((row) => tests.every((test) => test(values.get(row))));
  tableBody.replaceChildren(...passing);
  const count = `${passing.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
  document.getElementById("passing").textContent = tests.length ? count : "";
  want(tests.length ? new Set(passing.map((row) => Number(row.dataset.number))) : null);
}

function showPicked() {
  mark(rows);
  const row = rows.find((each) => each.classList.contains("picked"));
  panel.hidden = !row;
  panel.replaceChildren();
  if (!row) return;
  addHtml(panel, "h2", `${data.noun} ${state.picked}`);
  addHtml(panel, "button", "Close").addEventListener("click", () => pick(null));
  for (const chart of data.histories) {
    drawChart(panel, { ...chart, series: chart.series.filter((series) => series.number === state.picked) }, SMALL_CHART);
  }
  const facts = addHtml(panel, "p", `${data.span}:`);
  facts.className = "quiet";
  for (const cell of [...row.cells].slice(1)) {
    facts.append(" ");
    addHtml(addHtml(facts, "span", `${cell.dataset.heading} `), "b", cell.textContent);
  }
}

headings.forEach((heading, column) => {
  const name = heading.textContent;
  const words = [...heading.childNodes];
  const button = addHtml(heading, "button");
  button.append(...words);
  button.addEventListener("click", () => {
    sortBy(column, heading.getAttribute("aria-sort") !== "descending");
  });
  sortChoice.add(new Option(`${name} ↓`, `${column} true`));
  sortChoice.add(new Option(`${name} ↑`, `${column} false`));
});
sortChoice.addEventListener("change", () => {
  const [column, isFalling] = sortChoice.value.split(" ");
  if (column) sortBy(Number(column), isFalling === "true");
});
for (const row of rows) {
  row.tabIndex = 0;
  row.addEventListener("click", () => pick(Number(row.dataset.number), true));
  row.addEventListener("keydown", (event) => {
    if (event.key === "Enter") row.click();
  });
}
filter.addEventListener("input", showRows);
watchers.push(showPicked);
