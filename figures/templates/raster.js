// Draws `data` as a raster that can be moved and zoomed.
const decoded = (text, Kind) => new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const ticks = decoded(data.ticks, Uint32Array), rows = decoded(data.rows, Uint16Array);
const canvas = document.getElementById("raster"), pen = canvas.getContext("2d");
const LEFT = 70, TOP = 20, BOTTOM = 38;
const colour = (assembly) => (assembly ? data.colours[(assembly - 1) % data.colours.length] : data.grey);
const plotWidth = () => canvas.clientWidth - LEFT - 20;
const rowHeight = () => (canvas.clientHeight - TOP - BOTTOM) / data.names.length;
let middle = (data.view[0] + data.view[1]) / 2, span = data.view[1] - data.view[0];

function draw() {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px sans-serif";
  const start = middle - span / 2, stop = start + span, floor = canvas.clientHeight - BOTTOM;
  const x = (time) => LEFT + ((Math.min(Math.max(time, start), stop) - start) / span) * plotWidth();
  const height = rowHeight(), visible = (from, to) => to >= start && from <= stop;

  for (const [assembly, from, to] of data.events) {
    pen.fillStyle = colour(assembly) + "28";
    if (visible(from, to)) pen.fillRect(x(from), TOP, x(to) - x(from), floor - TOP);
  }
  ticks.forEach((tick, spike) => {
    const time = data.first + tick * data.tick;
    if (!visible(time, time)) return;
    pen.fillStyle = colour(data.assemblies[rows[spike]]);
    pen.fillRect(x(time), TOP + rows[spike] * height, 1.3, Math.max(0.85 * height, 1));
  });
  pen.fillStyle = "#222";
  for (const [from, to, label] of data.intervals.filter(([from, to]) => visible(from, to))) {
    pen.fillRect(x(from), TOP - 5, Math.max(x(to) - x(from), 1), 3);
    pen.fillText(label, x(from), TOP - 8);
  }
  pen.textAlign = "right";
  for (let row = 0; row < data.names.length; row += Math.ceil(12 / height))
    pen.fillText(data.names[row], LEFT - 6, TOP + (row + 0.5) * height + 4, LEFT - 8);
  pen.fillText("Unit", LEFT - 6, TOP - 8);
  pen.textAlign = "center";
  const decade = 10 ** Math.floor(Math.log10(span / 4));
  const step = decade * [5, 2, 1].find((factor) => span / (decade * factor) >= 3.99);
  for (let mark = Math.ceil(start / step); mark * step <= stop; mark++) {
    pen.fillRect(x(mark * step), floor, 1, 4);
    pen.fillText(+(mark * step).toFixed(4), x(mark * step), floor + 16);
  }
  pen.fillText(data.label, LEFT + plotWidth() / 2, floor + 32);
}

function show(newMiddle, newSpan) {
  span = Math.min(Math.max(newSpan, 0.02), data.last - data.first);
  middle = Math.min(Math.max(newMiddle, data.first), data.last);
  draw();
}

const middles = data.events.map(([, from, to]) => (from + to) / 2).sort((a, b) => a - b);
const actions = {
  next: () => show(middles.find((time) => time > middle) ?? middle, span),
  previous: () => show(middles.findLast((time) => time < middle) ?? middle, span),
  closer: () => show(middle, span / 2),
  further: () => show(middle, span * 2),
};
for (const [id, action] of Object.entries(actions)) document.getElementById(id).onclick = action;
canvas.onpointermove = (event) => {
  const name = data.names[Math.floor((event.offsetY - TOP) / rowHeight())];
  document.getElementById("pointed").textContent = name === undefined ? "" : `Unit ${name}`;
  if (event.buttons) show(middle - (event.movementX / plotWidth()) * span, span);
};
addEventListener("resize", draw);
draw();
