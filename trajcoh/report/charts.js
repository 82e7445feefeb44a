"use strict";

// The report joins this file, map.js and eddies.js into one script, so the later ones use `data` and `add` too.

const data = JSON.parse(document.getElementById("data").textContent);
const tip = document.getElementById("tip");
const SVG_NAMESPACE = document.getElementById("map").namespaceURI;

// A chart's size, and the edges of its plotting area, in the chart's own units.
const CHART = { width: 480, height: 290, left: 70, right: 468, top: 10, bottom: 245 };
const MOST_INTERVALS = 6;
// With more series than this, bold lines would merge.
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
  tip.style.top = `${event.clientY + TIP_OFFSET}px`;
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

function numberText(value) {
  const size = Math.abs(value);
  const tiny = size > 0 && size < 1e-3;
  const huge = size >= 1e6;
  if (tiny || huge) return Number(value.toPrecision(4)).toExponential();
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
  for (const value of ticks(scales.xLow, scales.xHigh)) {
    const x = scales.x(value);
    add(svg, "path", { d: `M${x} ${top}V${bottom}`, stroke: "#eee" });
    add(svg, "text", { x, y: bottom + 16, "text-anchor": "middle" }, numberText(value));
  }
  for (const value of ticks(scales.yLow, scales.yHigh)) {
    const y = scales.y(value);
    add(svg, "path", { d: `M${left} ${y}H${right}`, stroke: "#eee" });
    add(svg, "text", { x: left - 7, y: y + 4, "text-anchor": "end" }, numberText(value));
  }
  add(svg, "text", { x: (left + right) / 2, y: CHART.height - 7, "text-anchor": "middle" }, chart.x);
  const sideways = `translate(12 ${(top + bottom) / 2}) rotate(-90)`;
  add(svg, "text", { transform: sideways, "text-anchor": "middle" }, chart.y);
}

function pointDetails(chart, series, index) {
  const lines = [`${chart.x}: ${numberText(series.x[index])}`, `${chart.y}: ${numberText(series.y[index])}`];
  if (series.set) lines.unshift(`${data.noun} ${series.set}`);
  return lines.join("\n");
}

/** Draw dots, or a line with unseen dots to point at. The line breaks where it passes the chart's top. */
function drawSeries(svg, chart, series, scales) {
  const colour = series.set ? data.colours[series.set] : "#333";
  const dotColour = chart.dots ? colour : "transparent";
  let line = "";
  let penDown = false;
  for (let index = 0; index < series.x.length; index++) {
    if (series.y[index] > scales.yHigh) {
      penDown = false;
      continue;
    }
    const x = scales.x(series.x[index]);
    const y = scales.y(series.y[index]);
    const command = penDown ? "L" : "M";
    line += `${command}${x.toFixed(1)} ${y.toFixed(1)}`;
    penDown = true;
    add(svg, "circle", { cx: x, cy: y, r: 4, fill: dotColour, "data-details": pointDetails(chart, series, index) });
  }
  if (chart.dots) return;
  const width = chart.series.length > MOST_BOLD_LINES ? 0.6 : 2;
  add(svg, "path", { d: line, fill: "none", stroke: colour, "stroke-width": width, "pointer-events": "none" });
}

function drawChart(chart) {
  const heading = document.createElement("h2");
  heading.textContent = chart.title;
  const box = document.createElement("div");
  box.appendChild(heading);
  document.getElementById("charts").appendChild(box);

  const viewBox = `0 0 ${CHART.width} ${CHART.height}`;
  const svg = add(box, "svg", { viewBox, role: "img", "aria-label": chart.title });
  const scales = new Scales(chart);
  drawAxes(svg, chart, scales);
  for (const series of chart.series) {
    drawSeries(svg, chart, series, scales);
  }
}

document.addEventListener("pointermove", showTip);
data.charts.forEach(drawChart);
