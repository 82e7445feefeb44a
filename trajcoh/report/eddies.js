
// A report of eddies adds the centres' paths to the map, under the tracks, and the eddies' numbers over them.

const pathLayer = add(map, "g", { id: "paths", fill: "none", "stroke-width": 1.5, "stroke-linejoin": "round" });
map.insertBefore(pathLayer, trackLayer);
for (const { set, line } of data.map.paths) {
  add(pathLayer, "path", { d: line, stroke: data.colours[set], "data-details": data.map.eddies[set] });
}

function drawNumbers(frame, pixel) {
  const font = { "font-size": 12 * pixel, "font-weight": "bold" };
  const centred = { "text-anchor": "middle", "dominant-baseline": "central" };
  frame.centres.forEach(([x, y], index) => {
    add(labelLayer, "text", { x, y, ...font, ...centred }, index + 1);
  });
}

painters.push(drawNumbers);
show(0);
