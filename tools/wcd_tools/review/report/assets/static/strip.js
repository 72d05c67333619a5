// Draws the overview and the zoomable ECG strip from the JSON in #strip-data.
"use strict";

const data = JSON.parse(document.getElementById("strip-data").textContent);
const WIDTH = 1200;
const LABELS = 86; // the overview's left margin
const SPANS_S = [3, 6, 12, 24, 48];
const URGENT = ["vf", "vt", "asystole", "warning", "aiming", "unable", "asking"];
const LINES = ["vibration", "buzzer", "button", "gel", "charge", "dump", "relay"];
const TIMED_LINES = ["phase_1", "phase_2", "pace"]; // each gets a row only if it has moved
const EVIDENCE_HEIGHT = 176;
const MOST_LOG_ODDS = 10;
const GAP = -32768;
const BEAT_LETTERS = { paced: "P", fusion: "F", pseudofusion: "pF" };
const EFFECT_LETTERS = { ineffective: "x", undersensed: "u" };
const view = { start: data.opensAt, span: data.opensFor };

function samples(base64) {
  return new Int16Array(Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)).buffer);
}

for (const excerpt of [...data.excerpts, ...data.diagnostic]) {
  excerpt.leads = excerpt.leads.map(samples);
  excerpt.product = excerpt.product.map(samples);
}

// Text goes in as textContent only: it may come from a device.
function add(svg, tag, attributes, text) {
  const element = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return svg.appendChild(element);
}

function clock(t) {
  if (data.startAt !== null) return new Date(1000 * (data.startAt + t)).toISOString().slice(11, 19);
  return `${Math.floor(t / 60)}:${String(Math.floor(t % 60)).padStart(2, "0")}`;
}

// A null in place of a point lifts the pen.
function polyline(points) {
  return points
    .map((point, n) => (point ? `${points[n - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : ""))
    .join("");
}

function stretches(changes) {
  return changes.map(([t, value], n) => [Math.max(t, 0), changes[n + 1]?.[0] ?? data.duration, value]);
}

function drawOverview() {
  const svg = document.getElementById("overview");
  const x = (t) => LABELS + (Math.max(t, 0) / data.duration) * (WIDTH - LABELS);
  const box = (start, stop, y, height, style) =>
    add(svg, "rect", { x: x(start), y, width: Math.max(x(stop) - x(start), 1.5), height, class: style });

  const rateY = (bpm) => 88 - Math.min(bpm, 330) / 4;
  add(svg, "text", { x: 0, y: 52 }, "rate /min");
  for (const bpm of [0, 100, 200, 300]) {
    add(svg, "line", { x1: LABELS, x2: WIDTH, y1: rateY(bpm), y2: rateY(bpm), class: "rule" });
    add(svg, "text", { x: LABELS - 4, y: rateY(bpm) + 4, "text-anchor": "end" }, bpm);
  }
  add(svg, "path", { d: polyline(data.rates.map((bpm, n) => (bpm === null ? null : [x(n + 1), rateY(bpm)]))) });

  let y = 96;
  for (const [title, changes] of [["rhythm", data.rhythms], ["therapy", data.states]]) {
    if (!changes.length) continue;
    add(svg, "text", { x: 0, y: y + 13 }, title);
    for (const [start, stop, name] of stretches(changes)) {
      add(box(start, stop, y, 18, URGENT.includes(name) ? "band urgent" : "band"), "title", {}, name);
      if (x(stop) - x(start) > 7 * name.length + 6) add(svg, "text", { x: x(start) + 4, y: y + 13 }, name);
    }
    y += 21;
  }
  if (data.lines.capacitor_v) {
    add(svg, "text", { x: 0, y: y + 22 }, "capacitor");
    const points = stretches(data.lines.capacitor_v).flatMap(([start, stop, volts]) =>
      [start, stop].map((t) => [x(t), y + 32 - volts / 70]));
    add(svg, "path", { d: polyline(points) });
    y += 36;
    for (const name of [...LINES, ...TIMED_LINES.filter((name) => data.lines[name])]) {
      add(svg, "text", { x: 0, y: y + 9 }, name);
      add(svg, "line", { x1: LABELS, x2: WIDTH, y1: y + 5, y2: y + 5, class: "rule" });
      for (const [start, stop, on] of stretches(data.lines[name] ?? [])) if (on) box(start, stop, y + 1, 8, "on");
      y += 13;
    }
  }
  const step = [5, 10, 30, 60, 300, 1800, 7200, 43200].find((s) => data.duration / s < 14) ?? 86400;
  for (let t = 0; t < data.duration * 0.97; t += step) add(svg, "text", { x: x(t), y: y + 12 }, clock(t));
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${y + 16}`);

  svg.addEventListener("click", (click) => {
    const frame = svg.getBoundingClientRect();
    const across = ((click.clientX - frame.left) / frame.width) * WIDTH;
    show(((across - LABELS) / (WIDTH - LABELS)) * data.duration - view.span / 2);
  });
  const shown = box(0, 0, 2, y - 2, "window");
  return () => {
    shown.setAttribute("x", x(view.start));
    shown.setAttribute("width", Math.max(x(Math.min(view.start + view.span, data.duration)) - x(view.start), 2));
  };
}

// The view, cut where monitoring, preconfirmation and alarm change.
function pieces() {
  const end = view.start + view.span;
  const result = [];
  let at = view.start;
  for (const { kind, start, stop } of data.periods) {
    if (stop <= at || start >= end) continue;
    if (start > at) result.push(["monitoring", at, start]);
    result.push([kind, Math.max(start, at), Math.min(stop, end)]);
    at = stop;
  }
  return at < end ? [...result, ["monitoring", at, end]] : result;
}

// A column for each second of a suspected arrest, under the samples that it was judged on last.
function drawEvidence(svg, rows, x, top) {
  const zeroY = top + 44;
  const lines = [
    ["window", (row) => row.window.replace("_", " ")],
    ["suspect/advise", (row) => `${row.suspicion_votes}/${row.advice_votes}`],
    ["verifier score", (row) => row.verifier_score],
    ["last check", (row) => ({ passed: "pass", failed: "fail" })[row.last_check]],
    ["bad electrode", (row) => row.bad_electrode],
  ];
  const lineY = (line) => top + 98 + 15 * line;
  add(svg, "line", { x1: 0, x2: WIDTH, y1: zeroY, y2: zeroY, class: "rule" });
  for (const row of rows) {
    const [left, width] = [x(row.t - 1), x(1) - x(0)];
    const rise = (Math.max(-MOST_LOG_ODDS, Math.min(row.log_odds, MOST_LOG_ODDS)) / MOST_LOG_ODDS) * 32;
    const bar = { x: left + 1, width: width - 2, y: zeroY - Math.max(rise, 0), height: Math.max(Math.abs(rise), 1) };
    const noise = row.noise_percent === null ? "" : `, ${row.noise_percent}% like noise`;
    add(add(svg, "rect", { ...bar, class: rise > 0 ? "odds for" : "odds" }), "title", {}, `log odds ${row.log_odds}${noise}`);
    const centred = { x: left + width / 2, "text-anchor": "middle", class: "evidence" };
    add(svg, "text", { ...centred, y: rise > 0 ? zeroY + 12 : zeroY - 4 }, row.log_odds.toFixed(1));
    lines.forEach(([, pick], line) =>
      add(svg, "text", { ...centred, y: lineY(line) }, String(pick(row) ?? "").slice(0, Math.floor(width / 5.5))));
  }
  // The names go on top, on a ground of their own.
  add(svg, "rect", { x: 0, y: top + 84, width: 104, height: 80, class: "ground" });
  add(svg, "text", { x: 4, y: top + 8, class: "label" }, "log odds of VT or VF");
  lines.forEach(([name], line) => add(svg, "text", { x: 4, y: lineY(line), class: "label" }, name));
}

function drawPacing(svg, x, visible, top, bottom) {
  data.pulses.forEach((t, n) => {
    if (!visible(t)) return;
    const effect = data.effects[n];
    add(add(svg, "path", { d: `M${x(t)} ${top - 7}v12`, class: `pulse ${effect}` }), "title", {}, effect);
    if (effect in EFFECT_LETTERS) add(svg, "text", { x: x(t) + 3, y: top + 4, class: "effect" }, EFFECT_LETTERS[effect]);
  });
  for (const [t, kind, toQrs, av] of data.beatKinds.filter(([t]) => visible(t))) {
    const letter = add(svg, "text", { x: x(t) + 5, y: bottom + 16, class: "kind" }, BEAT_LETTERS[kind]);
    add(letter, "title", {}, `${kind}, pulse to QRS ${toQrs} ms${av ? `, AV ${av} ms` : ""}`);
  }
  const key = "| pacing pulse, x ineffective, u undersensed. Beats: P paced, F fusion, pF pseudofusion";
  add(svg, "text", { x: WIDTH - 4, y: top + 18, "text-anchor": "end", class: "label" }, key);
}

function drawStrip() {
  const svg = document.getElementById("strip");
  const gain = Number(document.getElementById("gain").value);
  const mm = WIDTH / (25 * view.span); // paper runs at 25 mm/s, and zooming magnifies the paper
  const x = (t) => (t - view.start) * 25 * mm;
  const visible = (t) => t >= view.start && t <= view.start + view.span;
  const rowMm = data.leads.length > 2 ? 30 : 45;
  const top = 44;
  const bottom = top + data.leads.length * rowMm * mm;
  const hasProduct = data.excerpts.some((excerpt) => excerpt.product.length);
  const beatsBottom = bottom + (hasProduct ? 110 : 36);
  const evidence = data.evidence.filter((row) => visible(row.t - 1) || visible(row.t));
  const height = beatsBottom + (evidence.length ? EVIDENCE_HEIGHT : 0);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);
  document.getElementById("scale").textContent = `A large square is 0.2 s by ${5 / gain} mV.`;

  for (const [everyMm, style] of mm > 3 ? [[1, "fine"], [5, "coarse"]] : [[5, "coarse"]]) {
    let d = "";
    const firstS = Math.ceil((view.start * 25) / everyMm) * (everyMm / 25);
    for (let at = x(firstS); at <= WIDTH; at += everyMm * mm) d += `M${at.toFixed(1)} ${top}V${bottom}`;
    for (let at = top; at <= bottom + 0.1; at += everyMm * mm) d += `M0 ${at.toFixed(1)}H${WIDTH}`;
    add(svg, "path", { d, class: style, "stroke-width": mm > 3 ? 1 : 0.5 });
  }

  const isDiagnostic = document.getElementById("trace").value === "diagnostic";
  const traces = isDiagnostic ? data.diagnostic : data.excerpts;
  const curve = (pick, start, stop, y, excerpts = traces) =>
    excerpts.map((excerpt) => {
      const values = pick(excerpt);
      const last = Math.min(Math.ceil((stop - excerpt.start) * excerpt.rate), values.length - 1);
      const points = [];
      for (let n = Math.max(Math.floor((start - excerpt.start) * excerpt.rate), 0); n <= last; n++) {
        points.push(values[n] === GAP ? null : [x(excerpt.start + n / excerpt.rate), y(values[n])]);
      }
      return polyline(points);
    }).join("");

  for (const [kind, start, stop] of pieces()) {
    data.leads.forEach((name, lead) => {
      const y = (uv) => top + ((lead + 0.5) * rowMm - (uv / 1000) * gain) * mm;
      add(svg, "path", { d: curve((excerpt) => excerpt.leads[lead], start, stop, y), class: `trace ${kind}` });
    });
    // A short preconfirmation would run into the alarm's label, so each has a line of its own.
    const labelY = bottom - (kind === "alarm" ? 5 : 18);
    if (kind !== "monitoring") add(svg, "text", { x: x(start) + 4, y: labelY, class: `label ${kind}` }, kind);
  }
  data.leads.forEach((name, lead) => add(svg, "text", { x: 4, y: top + lead * rowMm * mm + 14, class: "label" }, name));
  const end = view.start + view.span;
  if (!traces.some(({ start, rate, leads }) => start < end && start + leads[0].length / rate > view.start)) {
    const text = isDiagnostic ? "The diagnostic trace is not kept for this stretch." : "Waveforms are kept only round events.";
    add(svg, "text", { x: 420, y: (top + bottom) / 2, class: "label" }, text);
  }

  if (hasProduct) {
    const y = (logQ8) => beatsBottom - 18 - Math.min(2 ** (logQ8 / 256), 1.5) * 48;
    ["product", "threshold"].forEach((style, column) =>
      add(svg, "path", { d: curve((excerpt) => excerpt.product[column], view.start, end, y, data.excerpts), class: style }));
    add(svg, "text", { x: 4, y: bottom + 30, class: "label" }, "product, threshold and beats");
  }
  for (const t of data.beats.filter(visible)) add(svg, "circle", { cx: x(t), cy: bottom + 12, r: 3, class: "beat" });
  if (data.pulses.some(visible)) drawPacing(svg, x, visible, top, bottom);
  for (const [t] of (data.lines.pace ?? []).filter(([t, level]) => level && visible(t))) {
    add(add(svg, "path", { d: `M${x(t)} ${top}v14`, class: "own-pulse" }), "title", {}, "the device's own pacing pulse, blanked");
  }

  const takenUntil = [-Infinity, -Infinity, -Infinity]; // where each line's last label ends
  for (const event of data.events.filter((event) => event.mark && visible(event.t))) {
    const free = takenUntil.findIndex((end) => end <= x(event.t));
    const line = free < 0 ? takenUntil.indexOf(Math.min(...takenUntil)) : free;
    takenUntil[line] = x(event.t) + 9 * event.mark.length;
    add(svg, "path", { d: `M${x(event.t)} 2V${bottom}`, class: "mark" });
    add(svg, "text", { x: x(event.t) + 4, y: 11 + 12 * line, class: "label" }, event.mark);
  }
  const everyS = Math.ceil(view.span / 12);
  for (let t = Math.ceil(view.start / everyS) * everyS; visible(t); t += everyS) {
    add(svg, "text", { x: x(t), y: beatsBottom - 3 }, clock(t));
  }
  if (evidence.length) drawEvidence(svg, evidence, x, beatsBottom + 8);
}

const moveWindow = drawOverview();

function show(start) {
  view.start = Math.max(0, Math.min(start, data.duration - view.span));
  moveWindow();
  drawStrip();
}

function zoom(steps) {
  const centre = view.start + view.span / 2;
  view.span = SPANS_S[SPANS_S.indexOf(view.span) + steps] ?? view.span;
  show(centre - view.span / 2);
}

for (const [id, event, action] of [
  ["earlier", "click", () => show(view.start - view.span / 2)],
  ["later", "click", () => show(view.start + view.span / 2)],
  ["zoom-in", "click", () => zoom(-1)],
  ["zoom-out", "click", () => zoom(1)],
  ["gain", "change", drawStrip],
  ["trace", "change", drawStrip],
]) {
  document.getElementById(id).addEventListener(event, action);
}
for (const row of document.querySelectorAll("#timeline tr[data-t]")) {
  row.addEventListener("click", () => {
    show(Number(row.dataset.t) - view.span / 2);
    document.getElementById("strip").scrollIntoView({ block: "nearest" });
  });
}
show(view.start);
