"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const tip = document.getElementById("tip");

/** Add an SVG element. Text only ever reaches the page through textContent. */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(document.getElementById("map").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

document.addEventListener("pointermove", (event) => {
  const details = event.target.dataset?.details;
  tip.hidden = !details;
  if (!details) return;
  tip.textContent = details;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${event.clientY + 14}px`;
});

function ticks(low, high) {
  const rough = (high - low) / 6;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function short(value) {
  const size = Math.abs(value);
  return size && (size < 1e-3 || size >= 1e6) ? Number(value.toPrecision(4)).toExponential() : `${Number(value.toPrecision(6))}`;
}

function drawChart(chart) {
  const box = document.getElementById("charts").appendChild(document.createElement("div"));
  box.appendChild(document.createElement("h2")).textContent = chart.title;
  const svg = add(box, "svg", { viewBox: "0 0 480 290", role: "img", "aria-label": chart.title });
  const [left, right, top, bottom] = [70, 468, 10, 245];
  const xs = chart.series.flatMap((series) => series.x);
  const ys = chart.series.flatMap((series) => series.y);
  const [x0, x1] = chart.across ?? (xs.length > 1 ? [Math.min(...xs), Math.max(...xs)] : [0, 1]);
  const y0 = Math.min(0, ...ys);
  const y1 = chart.top ?? (Math.max(0, ...ys) || (y0 ? 0 : 1));
  const x = (value) => left + ((value - x0) / (x1 - x0 || 1)) * (right - left);
  const y = (value) => bottom - ((value - y0) / (y1 - y0)) * (bottom - top);
  for (const value of ticks(x0, x1 > x0 ? x1 : x0 + 1)) {
    add(svg, "path", { d: `M${x(value)} ${top}V${bottom}`, stroke: "#eee" });
    add(svg, "text", { x: x(value), y: bottom + 16, "text-anchor": "middle" }, short(value));
  }
  for (const value of ticks(y0, y1)) {
    add(svg, "path", { d: `M${left} ${y(value)}H${right}`, stroke: "#eee" });
    add(svg, "text", { x: left - 7, y: y(value) + 4, "text-anchor": "end" }, short(value));
  }
  add(svg, "text", { x: (left + right) / 2, y: 283, "text-anchor": "middle" }, chart.x);
  add(svg, "text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, chart.y);
  const width = chart.series.length > 40 ? 0.6 : 2; // Many bold lines would merge.
  for (const series of chart.series) {
    const colour = series.set ? data.colours[series.set] : "#333";
    let line = "";
    series.x.forEach((across, index) => {
      const up = series.y[index];
      if (up > y1) return;
      line += `${index && series.y[index - 1] <= y1 ? "L" : "M"}${x(across).toFixed(1)} ${y(up).toFixed(1)}`;
      const details = `${series.set ? `${data.noun} ${series.set}\n` : ""}${chart.x}: ${short(across)}\n${chart.y}: ${short(up)}`;
      add(svg, "circle", { cx: x(across), cy: y(up), r: 4, fill: chart.dots ? colour : "transparent", "data-details": details });
    });
    if (!chart.dots) add(svg, "path", { d: line, fill: "none", stroke: colour, "stroke-width": width, "pointer-events": "none" });
  }
}

data.charts.forEach(drawChart);
