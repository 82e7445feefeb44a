
// The charts, and the tip that shows the details of what is pointed at.

const data = JSON.parse(document.getElementById("data").textContent);
const tip = document.getElementById("tip");
const SVG_NAMESPACE = document.getElementById("map").namespaceURI;

// A chart's size, and the edges of its plotting area. A chart is scaled to its box, and this one suits a phone.
const CHART = { width: 380, height: 260, left: 78, right: 358, top: 10, bottom: 218 };
const MOST_INTERVALS = 5;
// With more series than this, bold lines would merge, and a dot to point at for each value would slow the page.
const MOST_BOLD_LINES = 40;
// Pixels from the pointer to the tip, and from the tip to the window's edge.
const TIP_OFFSET = 14;
const TIP_MARGIN = 20;

/** Add an SVG element. Text only ever reaches the page through textContent. */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(SVG_NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.textContent = text;
  return parent.appendChild(element);
}

/** Show the `data-details` of the element under the pointer. */
function showTip(event) {
  const details = event.target.dataset?.details;
  tip.hidden = !details;
  if (!details) return;
  tip.textContent = details;
  const furthestRight = innerWidth - tip.offsetWidth - TIP_MARGIN;
  const left = Math.min(event.clientX + TIP_OFFSET, furthestRight);
  tip.style.left = `${Math.max(0, left)}px`;
  const lowest = innerHeight - tip.offsetHeight - TIP_MARGIN;
  const top = Math.min(event.clientY + TIP_OFFSET, lowest);
  tip.style.top = `${Math.max(0, top)}px`;
}

/** Evenly spaced round numbers within a range. */
function ticks(low, high) {
  const leastStep = (high - low) / MOST_INTERVALS;
  const power = 10 ** Math.floor(Math.log10(leastStep));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= leastStep);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step);
}

/** A number as text. The ticks of an axis pass its largest value as `size`, so that they share one notation. */
function numberText(value, size = Math.abs(value)) {
  const tiny = size < 1e-3;
  const huge = size >= 1e6;
  if (value !== 0 && (tiny || huge)) return Number(value.toPrecision(4)).toExponential();
  return String(Number(value.toPrecision(6)));
}

function xRange(chart) {
  if (chart.across) return chart.across;
  const values = chart.series.flatMap((series) => series.x);
  if (values.length < 2) return [0, 1];
  return [Math.min(...values), Math.max(...values)];
}

/** The range of y always holds zero. */
function yRange(chart) {
  const values = chart.series.flatMap((series) => series.y);
  const low = Math.min(0, ...values);
  const high = Math.max(0, ...values);
  const allZero = low === 0 && high === 0;
  if (allZero) return [0, chart.top ?? 1];
  return [low, chart.top ?? high];
}

/** The ranges of a chart's axes, and the places of values along them. */
class Scales {
  constructor(chart) {
    [this.xLow, this.xHigh] = xRange(chart);
    [this.yLow, this.yHigh] = yRange(chart);
    if (this.xHigh === this.xLow) this.xHigh = this.xLow + 1;
  }

  x(value) {
    const share = (value - this.xLow) / (this.xHigh - this.xLow);
    return CHART.left + share * (CHART.right - CHART.left);
  }

  y(value) {
    const share = (value - this.yLow) / (this.yHigh - this.yLow);
    return CHART.bottom - share * (CHART.bottom - CHART.top);
  }
}

function drawAxes(svg, chart, scales) {
  const { left, right, top, bottom } = CHART;
  const xSize = Math.max(Math.abs(scales.xLow), Math.abs(scales.xHigh));
  const ySize = Math.max(Math.abs(scales.yLow), Math.abs(scales.yHigh));
  for (const value of ticks(scales.xLow, scales.xHigh)) {
    const x = scales.x(value);
    add(svg, "path", { d: `M${x} ${top}V${bottom}`, stroke: "#eee" });
    add(svg, "text", { x, y: bottom + 16, "text-anchor": "middle" }, numberText(value, xSize));
  }
  for (const value of ticks(scales.yLow, scales.yHigh)) {
    const y = scales.y(value);
    add(svg, "path", { d: `M${left} ${y}H${right}`, stroke: "#eee" });
    add(svg, "text", { x: left - 7, y: y + 4, "text-anchor": "end" }, numberText(value, ySize));
  }
  add(svg, "text", { x: (left + right) / 2, y: CHART.height - 7, "text-anchor": "middle" }, chart.x);
  const sideways = `translate(14 ${(top + bottom) / 2}) rotate(-90)`;
  add(svg, "text", { transform: sideways, "text-anchor": "middle" }, chart.y);
}

function pointDetails(chart, series, index) {
  const lines = [`${chart.x}: ${numberText(series.x[index])}`, `${chart.y}: ${numberText(series.y[index])}`];
  if (series.set) lines.unshift(`${data.noun} ${series.set}`);
  return lines.join("\n");
}

function drawDots(svg, chart, series, scales, fill) {
  series.y.forEach((value, index) => {
    if (value > scales.yHigh) return;
    const place = { cx: scales.x(series.x[index]), cy: scales.y(value) };
    add(svg, "circle", { ...place, r: 3.5, fill, "data-details": pointDetails(chart, series, index) });
  });
}

/** The path of a series. It breaks where it passes the chart's top. */
function linePath(series, scales) {
  let path = "";
  let command = "M";
  series.y.forEach((value, index) => {
    if (value > scales.yHigh) {
      command = "M";
      return;
    }
    path += `${command}${scales.x(series.x[index]).toFixed(1)} ${scales.y(value).toFixed(1)}`;
    command = "L";
  });
  return path;
}

function drawSeries(svg, chart, series, scales) {
  const colour = series.set ? data.colours[series.set] : "#333";
  if (chart.dots) {
    drawDots(svg, chart, series, scales, colour);
    return;
  }
  const line = { d: linePath(series, scales), fill: "none", stroke: colour };
  const crowded = chart.series.length > MOST_BOLD_LINES;
  add(svg, "path", { ...line, "stroke-width": crowded ? 0.6 : 2, "data-details": `${data.noun} ${series.set}` });
  if (!crowded) drawDots(svg, chart, series, scales, "transparent");
}

function drawChart(chart) {
  const figure = addHtml(document.getElementById("charts"), "figure");
  addHtml(figure, "h2", chart.title);
  const viewBox = `0 0 ${CHART.width} ${CHART.height}`;
  const svg = add(figure, "svg", { viewBox, role: "img", "aria-label": chart.title });
  addHtml(figure, "figcaption", chart.caption);

  const scales = new Scales(chart);
  drawAxes(svg, chart, scales);
  for (const series of chart.series) {
    drawSeries(svg, chart, series, scales);
  }
}

document.addEventListener("pointermove", showTip);
// A finger does not hover.
document.addEventListener("pointerdown", showTip);
document.addEventListener("pointercancel", () => (tip.hidden = true));
data.charts.forEach(drawChart);
