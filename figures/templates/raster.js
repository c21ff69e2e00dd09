// Draws `data` as an overview, and as activations above a raster that can be moved and zoomed.
const decoded = (text, Kind) => new Kind(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const timesIn = (text) => Float64Array.from(decoded(text, Uint32Array), (n) => data.first + n * data.tick);
const times = timesIn(data.ticks), units = decoded(data.units, Uint16Array), samples = timesIn(data.samples);
const lanes = data.lanes.map((lane, index) => ({
  ...lane,
  activation: decoded(lane.activation, Uint8Array),
  means: data.overview.lanes[index],
  events: data.events.filter(([number]) => number === lane.number),
}));
const element = (id) => document.getElementById(id);
const canvas = element("raster"), overview = element("overview");
const LEFT = 130, RIGHT = 20, BOTTOM = 38, STRIP = 18, RASTER = 420, INK = "#222";
const colour = (assembly) => (assembly ? data.colours[(assembly - 1) % data.colours.length] : data.grey);
const plotWidth = () => canvas.clientWidth - LEFT - RIGHT;
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0) || 1;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const strips = [
  ["Trials", data.trials.map(([start, name]) => [start, start, name])],
  ["Your events", data.intervals.slice().sort((a, b) => a[0] - b[0])],
  ["Held out", data.heldOut.map(([from, to]) => [from, to, ""])],
].filter(([, marks]) => marks.length);
const TOP = 4 + STRIP * strips.length;
let middle = (data.view[0] + data.view[1]) / 2, span = data.view[1] - data.view[0];
let chosen, order = data.order, rasterTop = TOP;

// How many of the sorted values lie below this one.
function below(values, value) {
  let low = 0, high = values.length;
  while (low < high) {
    const half = (low + high) >> 1;
    if (values[half] < value) low = half + 1;
    else high = half;
  }
  return low;
}

// The overview's axis is the time that was observed, without the gaps.
const starts = data.stretches.map(([from]) => from), totals = [0];
for (const [from, to] of data.stretches) totals.push(totals.at(-1) + to - from);
function shareBefore(time) {
  const index = Math.max(below(starts, time) - 1, 0);
  return clamp(totals[index] + time - starts[index], 0, totals[index + 1]) / totals.at(-1);
}
function timeAt(share) {
  const seconds = share * totals.at(-1), index = clamp(below(totals, seconds) - 1, 0, starts.length - 1);
  return starts[index] + seconds - totals[index];
}

function blank(own, height) {
  own.style.height = `${height}px`;
  own.width = own.clientWidth * devicePixelRatio;
  own.height = height * devicePixelRatio;
  const pen = own.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px sans-serif";
  return pen;
}

function name(pen, text, y) {
  pen.fillStyle = INK;
  pen.textAlign = "right";
  pen.fillText(text.length > 20 ? `${text.slice(0, 10)}…${text.slice(-9)}` : text, LEFT - 10, y + 4, LEFT - 12);
}

function bar(pen, x, from, to, y, height) {
  pen.fillRect(x(from), y, Math.max(x(to) - x(from), 1), height);
}

// Where marks are dense, only those with room for their names are named, and trials are thinned.
function drawStrips(pen, x, visible) {
  strips.forEach(([title, marks], index) => {
    const y = STRIP * (index + 1), shown = marks.filter(([from, to]) => visible(from, to));
    const crowded = shown.length > plotWidth() / 4;
    name(pen, title, y - 6);
    pen.textAlign = "left";
    let free = 0;
    for (const [from, to, label] of shown) {
      const fits = x(from) >= free && (title === "Trials" || shown.length <= plotWidth() / 30);
      pen.fillStyle = title === "Held out" ? data.grey : crowded && !fits ? INK + "4" : INK;
      if (fits || !crowded || title !== "Trials") bar(pen, x, from, to, y - 4, 4);
      if (!fits || !label) continue;
      pen.fillRect(x(from), y - 14, 1, 14);
      pen.fillText(label.slice(0, 24), x(from) + 3, y - 6);
      free = x(from) + pen.measureText(label.slice(0, 24)).width + (crowded ? 45 : 8);
    }
  });
}

function roundStep(seconds) {
  const decade = 10 ** Math.floor(Math.log10(seconds));
  return decade * [5, 2, 1].find((factor) => decade * factor <= seconds * 1.001);
}

function drawAxis(pen, x, marks, floor) {
  pen.fillStyle = INK;
  pen.textAlign = "center";
  let free = 0;
  for (const time of marks) {
    const text = String(+time.toFixed(4)), half = pen.measureText(text).width / 2 + 5;
    if (x(time) - half < free) continue;
    pen.fillRect(x(time), floor, 1, 4);
    pen.fillText(text, x(time), floor + 16);
    free = x(time) + half;
  }
  pen.fillText(data.label, LEFT + plotWidth() / 2, floor + 32);
}

function drawOverview() {
  const rate = data.overview.rate, height = lanes.length > 12 ? 24 : 36;
  const rows = [...lanes, ...(rate.length ? [{ number: 0, means: rate, events: [] }] : [])];
  const floor = TOP + height * Math.max(rows.length, 1), pen = blank(overview, floor + BOTTOM);
  const x = (time) => LEFT + shareBefore(time) * plotWidth();
  pen.fillStyle = data.heldOutColour;
  for (const [from, to] of data.heldOut) bar(pen, x, from, to, TOP, floor - TOP);
  rows.forEach(({ number, means, events }, row) => {
    const base = TOP + (row + 1) * height - 7, peak = largest(means), width = plotWidth() / means.length;
    const title = number ? `Assembly ${number} (${events.length})` : `All spikes, 0–${+peak.toPrecision(3)} Hz`;
    pen.fillStyle = INK;
    pen.textAlign = "right";
    pen.fillText(title, LEFT - 10, base - height / 2 + 11, LEFT - 12);
    pen.fillStyle = colour(number);
    pen.beginPath();
    means.forEach((mean, bin) => pen.rect(LEFT + bin * width, base, width, (-mean / peak) * (height - 10)));
    pen.fill();
    pen.fillStyle = events.length > plotWidth() / 3 ? INK + "5" : INK;
    for (const [, from, to] of events) pen.fillRect(x((from + to) / 2), base + 1, 1, 4);
  });
  drawStrips(pen, x, () => true);
  const step = roundStep(totals.at(-1) / 6), steps = totals.at(-1) / step;
  const marks = Array.from({ length: steps + 2 }, (_, n) => Math.round(timeAt(Math.min(n / steps, 1)) / step) * step);
  drawAxis(pen, x, marks.filter((time) => time >= data.first - step / 20 && time <= data.last), floor);
  if (starts.length <= 50)
    for (const start of starts.slice(1)) for (let y = TOP; y < floor; y += 6) pen.fillRect(x(start), y, 1, 3);
  pen.strokeStyle = INK;
  const left = x(middle - span / 2);
  pen.strokeRect(left - 1, TOP, x(middle + span / 2) - left + 2, floor - TOP);
}

// Each pixel shows the highest sample in it, so that zooming out hides no peak.
function drawActivation(pen, lane, x, start, stop, base, height) {
  name(pen, `Assembly ${lane.number}`, base - height / 2);
  const peaks = new Map(), last = Math.min(below(samples, stop) + 1, samples.length);
  for (let sample = Math.max(below(samples, start) - 1, 0); sample < last; sample++) {
    const pixel = Math.round(x(samples[sample]));
    peaks.set(pixel, Math.max(peaks.get(pixel) ?? 0, lane.activation[sample]));
  }
  pen.fillStyle = colour(lane.number);
  pen.beginPath();
  pen.moveTo(LEFT, base);
  for (const [pixel, level] of peaks) pen.lineTo(pixel, base - ((level / data.levels) * (height - 2)) / 2);
  pen.lineTo(LEFT + plotWidth(), base);
  pen.fill();
  pen.fillRect(LEFT, base, plotWidth(), 0.5);
  pen.fillStyle = data.grey;
  for (let dot = 0; dot < plotWidth(); dot += 6) pen.fillRect(LEFT + dot, base - (height - 2) / 2, 1, 1);
}

function draw() {
  const shown = chosen ? [chosen] : lanes, traced = samples.length ? shown : [];
  const laneHeight = clamp(200 / traced.length, 14, 48);
  rasterTop = TOP + laneHeight * traced.length + 6;
  const floor = rasterTop + RASTER, pen = blank(canvas, floor + BOTTOM), height = RASTER / order.length;
  const start = middle - span / 2, stop = start + span;
  const x = (time) => LEFT + ((clamp(time, start, stop) - start) / span) * plotWidth();
  const visible = (from, to) => to >= start && from <= stop;
  const rowOf = new Int32Array(data.names.length).fill(-1);
  order.forEach((unit, row) => (rowOf[unit] = row));
  const assemblyOf = (unit) => chosen?.number ?? data.assemblyOf[unit];

  traced.forEach((lane, row) => drawActivation(pen, lane, x, start, stop, TOP + (row + 1) * laneHeight, laneHeight));
  pen.fillStyle = "#fff";
  data.stretches.slice(1).forEach(([to], index) => {
    const from = data.stretches[index][1];
    if (visible(from, to) && x(to) - x(from) > 2) bar(pen, x, from, to, TOP, rasterTop - TOP);
  });
  for (const lane of shown) {
    // Beside its own units, or all the way down if they stand with other assemblies.
    const own = lane.members.filter((unit) => assemblyOf(unit) === lane.number).map((unit) => rowOf[unit]);
    const [first, count] = own.length ? [own[0], own.length] : [0, order.length];
    pen.fillStyle = colour(lane.number) + "30";
    for (const [, from, to] of lane.events)
      if (visible(from, to)) bar(pen, x, from, to, rasterTop + first * height, count * height);
  }
  for (let spike = below(times, start), last = below(times, stop); spike < last; spike++) {
    const row = rowOf[units[spike]];
    if (row < 0) continue;
    pen.fillStyle = colour(assemblyOf(units[spike]));
    pen.fillRect(x(times[spike]), rasterTop + row * height, 1.3, Math.max(0.85 * height, 1));
  }
  order.forEach((unit, row) => {
    pen.fillStyle = colour(assemblyOf(unit));
    pen.fillRect(LEFT - 7, rasterTop + row * height, 4, height);
    if (row % Math.ceil(12 / height) === 0) name(pen, data.names[unit], rasterTop + (row + 0.5) * height);
  });
  pen.fillStyle = INK + "6";
  const trials = data.trials.filter(([from]) => visible(from, from));
  if (trials.length < 60) for (const [from] of trials) pen.fillRect(x(from), TOP, 1, floor - TOP);
  pen.fillStyle = INK;
  pen.textAlign = "left";
  pen.fillText("Unit", 0, floor + 16);
  if (data.spikesEnd !== null && stop > data.spikesEnd)
    pen.fillText("The report keeps no spikes from here on.", x(data.spikesEnd) + 8, rasterTop + RASTER / 2);
  drawStrips(pen, x, visible);
  const step = roundStep(span / 5), marks = [];
  for (let mark = Math.ceil(start / step); mark * step <= stop; mark++) marks.push(mark * step);
  drawAxis(pen, x, marks, floor);
  drawOverview();
}

function show(newMiddle, newSpan) {
  span = clamp(newSpan, 0.02, data.last - data.first);
  middle = clamp(newMiddle, data.first, data.last);
  draw();
}

const middles = () => (chosen ?? data).events.map(([, from, to]) => (from + to) / 2).sort((a, b) => a - b);
const actions = {
  next: () => show(middles().find((time) => time > middle) ?? middle, span),
  previous: () => show(middles().findLast((time) => time < middle) ?? middle, span),
  closer: () => show(middle, span / 2),
  further: () => show(2 * span < data.last - data.first ? middle : (data.first + data.last) / 2, span * 2),
};
for (const [id, action] of Object.entries(actions)) element(id).onclick = action;
element("chosen").onchange = () => {
  chosen = lanes.find((lane) => lane.number === +element("chosen").value);
  order = chosen?.members ?? data.order;
  if (!chosen) return draw();
  show(middles().find((time) => time >= middle) ?? middles().at(-1) ?? middle, 12 * chosen.length);
};
overview.onpointerdown = overview.onpointermove = (event) => {
  if (event.buttons) show(timeAt(clamp((event.offsetX - LEFT) / plotWidth(), 0, 1)), span);
};
canvas.onpointermove = (event) => {
  const unit = order[Math.floor(((event.offsetY - rasterTop) / RASTER) * order.length)];
  element("pointed").textContent = unit === undefined ? "" : `Unit ${data.names[unit]}`;
  if (event.buttons) show(middle - (event.movementX / plotWidth()) * span, span);
};
addEventListener("resize", draw);
element("chosen").onchange();
