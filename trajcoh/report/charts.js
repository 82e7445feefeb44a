// The charts, in which a pointer takes the nearest point.

// A chart's size, the edges of its plotting area, and the most intervals between ticks. It is scaled to its box.
const CHART = { width: 380, height: 260, left: 78, right: 358, top: 10, bottom: 218, intervals: 5 };
const SMALL_CHART = { width: 250, height: 170, left: 70, right: 236, top: 10, bottom: 128, intervals: 4 };
// With more series than this, bold marks would merge.
const MOST_BOLD_MARKS = 40;
// How far a pointer reaches, in the units of a chart's size.
const CHART_REACH = 14;

/** Evenly spaced round numbers within a range. */
function ticks(low, high, intervals) {
  const leastStep = (high - low) / intervals;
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
  constructor(chart, size) {
    this.size = size;
    [this.xLow, this.xHigh] = xRange(chart);
    [this.yLow, this.yHigh] = yRange(chart);
    if (this.xHigh === this.xLow) this.xHigh = this.xLow + 1;
  }

  x(value) {
    const share = (value - this.xLow) / (this.xHigh - this.xLow);
    return this.size.left + share * (this.size.right - this.size.left);
  }

  y(value) {
    const share = (value - this.yLow) / (this.yHigh - this.yLow);
    return this.size.bottom - share * (this.size.bottom - this.size.top);
  }
}

function drawAxes(svg, chart, scales) {
  const { left, right, top, bottom, height, intervals } = scales.size;
  const xSize = Math.max(Math.abs(scales.xLow), Math.abs(scales.xHigh));
  const ySize = Math.max(Math.abs(scales.yLow), Math.abs(scales.yHigh));
  for (const value of ticks(scales.xLow, scales.xHigh, intervals)) {
    const x = scales.x(value);
    add(svg, "path", { d: `M${x} ${top}V${bottom}`, stroke: "#eee" });
    add(svg, "text", { x, y: bottom + 16, "text-anchor": "middle" }, numberText(value, xSize));
  }
  for (const value of ticks(scales.yLow, scales.yHigh, intervals)) {
    const y = scales.y(value);
    add(svg, "path", { d: `M${left} ${y}H${right}`, stroke: "#eee" });
    add(svg, "text", { x: left - 7, y: y + 4, "text-anchor": "end" }, numberText(value, ySize));
  }
  add(svg, "text", { x: (left + right) / 2, y: height - 7, "text-anchor": "middle" }, chart.x);
  const sideways = `translate(14 ${(top + bottom) / 2}) rotate(-90)`;
  add(svg, "text", { transform: sideways, "text-anchor": "middle" }, chart.y);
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
  const isCrowded = chart.series.length > MOST_BOLD_MARKS;
  const stroke = series.number ? data.colours[series.number] : "#333";
  const own = series.number ? { "data-number": series.number } : {};
  if (chart.dots) {
    const d = series.x.map((x, index) => `M${scales.x(x)} ${scales.y(series.y[index])}h0`).join("");
    add(svg, "path", { ...own, class: "dots", d, stroke, "stroke-width": isCrowded ? 4.5 : 7 });
  } else {
    add(svg, "path", { ...own, class: "curve", d: linePath(series, scales), stroke, "stroke-width": isCrowded ? 0.7 : 2 });
  }
}

/** The series and the values that are nearest to a pointer, if any are within reach. */
function pointAt(svg, chart, scales, pointer) {
  const place = new DOMPoint(pointer.clientX, pointer.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const points = chart.series.flatMap((series) => series.x.map((x, index) => ({ series, x, y: series.y[index] })));
  return nearest(points, ({ x, y }) => Math.hypot(scales.x(x) - place.x, scales.y(y) - place.y), CHART_REACH);
}

function pointDetails(chart, { series, x, y }) {
  const lines = [`${chart.x}: ${numberText(x)}`, `${chart.y}: ${numberText(y)}`];
  if (series.number) lines.unshift(`${data.noun} ${series.number}`);
  return lines.join("\n");
}

function drawChart(parent, chart, size) {
  const svg = add(parent, "svg", { viewBox: `0 0 ${size.width} ${size.height}`, role: "img", "aria-label": chart.title });
  const scales = new Scales(chart, size);
  drawAxes(svg, chart, scales);
  for (const series of chart.series) {
    drawSeries(svg, chart, series, scales);
  }
  svg.addEventListener("pointermove", (event) => {
    const point = pointAt(svg, chart, scales, event);
    showTip(point && pointDetails(chart, point), event);
  });
  svg.addEventListener("pointerleave", () => showTip(""));
  svg.addEventListener("click", (event) => {
    const number = pointAt(svg, chart, scales, event)?.series.number;
    if (number && number !== state.picked) pick(number, true);
  });
}

const charts = document.getElementById("charts");
for (const chart of [...data.charts, ...data.histories]) {
  const figure = addHtml(charts, "figure");
  addHtml(figure, "h2", chart.title);
  drawChart(figure, chart, CHART);
  addHtml(figure, "figcaption", chart.caption);
}
watchers.push(() => {
  mark(charts.querySelectorAll("[data-number]"));
  // The last is drawn on top.
  for (const picked of charts.querySelectorAll(".picked")) picked.parentNode.append(picked);
});
