// Wires the parts of the page together.

import { distance, indexOfLeast } from "./canvas.js";
import { Chart } from "./chart.js";
import { Draft } from "./draft.js";
import { element, Form } from "./form.js";
import { paintPaths, paintPicks, ring } from "./overlay.js";
import { Picks } from "./picks.js";
import { ask, Session } from "./session.js";
import { Pointer, TOOLS } from "./tools.js";
import { View } from "./view.js";

const $ = (id) => document.getElementById(id);
const opening = await ask("sheet");
const draft = new Draft(opening.draft, changed);
const session = new Session(draft, refresh);
const traced = () => session.result.lines[draft.lineIndex];
const picks = new Picks(draft, traced);
const form = new Form($("constants"), draft, opening.scan);
const view = new View($("scan"), opening.scan, paintOverlay);
const pointer = new Pointer(view, picks, { onHover: hoverScan, onPick: picked });
const chart = new Chart($("chart"), { onHover: setCursor, onClick: goTo });
let lastDoubt = -Infinity;

function changed() {
  form.refresh();
  session.preview();
  refresh();
}

function picked() {
  draft.commit();
  refresh();
}

function refresh() {
  const { problem, trace } = session.result;
  $("busy").hidden = !session.busy;
  $("state").textContent = session.unsaved ? "Unsaved changes" : draft.canUndo ? "Saved" : "";
  $("undo").disabled = !draft.canUndo;
  $("redo").disabled = !draft.canRedo;
  $("delete").disabled = !picks.selection;
  $("next-doubt").disabled = !trace?.spans.doubtful.length;
  $("remove-line").disabled = !draft.lineIndex;
  $("line").replaceChildren(...draft.lines.map((_, i) => new Option(`Line ${i + 1}`, i, false, i === draft.lineIndex)));
  $("chart-title").textContent = trace && problem ? "Provisional trace" : "Corrected trace";
  $("summary").textContent = trace && !problem ? `from ${trace.reference}: ${trace.summary}` : "";
  $("notes").replaceChildren(...notes().map(([className, text]) => element("p", { className }, text)));
  form.blame(hasEnds() ? problem : null);
  chart.show(trace, Boolean(problem));
  view.redraw();
}

function hasEnds() {
  return draft.line.points || (draft.line.start_px && draft.line.end_px);
}

function notes() {
  const { problem, trace, warnings } = session.result;
  if (!hasEnds()) return [["ready", "Begin with the two ends of the line."]];
  if (problem && form.lacking.length) {
    const names = form.lacking.map(({ name, text }) => (name.includes("speed") ? `${text}, or two time marks` : text));
    return [["problem", `Still needed: ${names.join("; ")}.`]];
  }
  if (problem) return [["problem", problem]];
  if (!trace) return [];
  return [...warnings.map((text) => ["warning", text]), ["ready", "The sheet is complete."]];
}

function paintOverlay(context) {
  if (!$("show-path").checked) return;
  paintPaths(context, view, session.result.lines, draft.lineIndex);
  paintPicks(context, view, pointer, traced());
  const point = chart.cursor === null ? null : pointAt(chart.cursor);
  if (point) ring(context, view.toScreen(point), 3, "white");
}

function pointAt(time) {
  const line = session.result.lines.findLast(({ times_s }) => times_s[0] <= time) ?? session.result.lines[0];
  return line?.points[indexOfLeast(line.times_s, (other) => Math.abs(other - time))];
}

function setCursor(time) {
  chart.cursor = time;
  chart.redraw();
  view.redraw();
}

function hoverScan(point) {
  $("position").textContent = point && view.contains(point) ? point.map(Math.round).join(", ") : "";
  const line = traced();
  const index = point && line ? indexOfLeast(line.points, (other) => distance(other, point)) : -1;
  setCursor(index >= 0 && distance(line.points[index], point) * view.scale < 12 ? line.times_s[index] : null);
}

function goTo(time) {
  view.show(pointAt(time), Math.max(view.scale, 3));
  setCursor(time);
}

function nextDoubt() {
  const { trace } = session.result;
  const times = (trace?.spans.doubtful ?? []).map(([first, stop]) => trace.start_s + (trace.delta_s * (first + stop)) / 2);
  if (times.length) goTo((lastDoubt = times.find((time) => time > lastDoubt) ?? times[0]));
}

function chooseTool(name) {
  pointer.tool = name;
  pointer.cancel();
  for (const button of $("tools").children) button.setAttribute("aria-pressed", button.id === `tool-${name}`);
  $("hint").textContent = TOOLS[name].hint;
  refresh();
}

function chooseLine(index) {
  draft.lineIndex = index;
  form.refresh();
  chooseTool(hasEnds() ? "guide" : "ends");
}

function nudge(step) {
  const handle = picks.selection;
  if (!handle) return view.pan(step.map((value) => -80 * value));
  picks.move(handle, view.inside(handle.point.map((value, axis) => value + step[axis] / 2)));
  picks.settle(handle);
}

async function save(overwrite = false) {
  document.activeElement.blur(); // a field that is being typed in gives up its value
  $("failure").close();
  const { error, changed, copy } = await session.save(overwrite);
  if (!error) return;
  $("failure-text").textContent = error;
  $("overwrite").hidden = !changed;
  $("copy").download = copy ? opening.name : `${opening.name}.json`;
  $("copy").href = URL.createObjectURL(new Blob([copy ?? JSON.stringify(draft.sheet)]));
  $("failure").showModal();
}

const BUTTONS = {
  undo: () => draft.undo(),
  redo: () => draft.redo(),
  delete: () => picks.selection?.remove(),
  save: () => save(),
  overwrite: () => save(true),
  fit: () => view.fit(),
  "zoom-in": () => view.zoom(1.6),
  "zoom-out": () => view.zoom(1 / 1.6),
  "next-doubt": nextDoubt,
  "add-line": () => chooseLine(draft.values.next_line.push({})),
  "remove-line": () => draft.values.next_line.splice(draft.lineIndex - 1, 1),
};

const KEYS = {
  Delete: BUTTONS.delete,
  Backspace: BUTTONS.delete,
  Escape: () => pointer.cancel(),
  Enter: () => pointer.finishSketch(),
  ArrowLeft: () => nudge([-1, 0]),
  ArrowRight: () => nudge([1, 0]),
  ArrowUp: () => nudge([0, -1]),
  ArrowDown: () => nudge([0, 1]),
  f: BUTTONS.fit,
  "+": BUTTONS["zoom-in"],
  "=": BUTTONS["zoom-in"],
  "-": BUTTONS["zoom-out"],
  n: nextDoubt,
  h: () => $("show-path").click(),
};

function actionOf(event) {
  const typing = event.target.matches("input[type=text], input[type=range], select");
  if (event.ctrlKey || event.metaKey) {
    const key = event.key.toLowerCase();
    if (key === "s") return BUTTONS.save;
    return typing ? undefined : { z: event.shiftKey ? BUTTONS.redo : BUTTONS.undo, y: BUTTONS.redo }[key];
  }
  const pressesButton = event.key === "Enter" && event.target.matches("button, summary");
  return typing || pressesButton || event.altKey || $("failure").open ? undefined : KEYS[event.key];
}

Object.entries(TOOLS).forEach(([name, { label }], index) => {
  $("tools").append(element("button", { id: `tool-${name}` }, label, element("kbd", {}, index + 1)));
  KEYS[index + 1] = BUTTONS[`tool-${name}`] = () => chooseTool(name);
});
for (const [id, act] of Object.entries(BUTTONS)) {
  $(id).addEventListener("click", () => {
    act();
    picked();
  });
}
addEventListener("keydown", (event) => {
  const act = actionOf(event);
  if (!act) return;
  event.preventDefault();
  act();
  picked();
});
addEventListener("beforeunload", (event) => session.unsaved && event.preventDefault());
$("line").addEventListener("change", (event) => chooseLine(Number(event.target.value)));
$("show-path").addEventListener("change", view.redraw);
$("contrast").addEventListener("input", (event) => {
  view.contrast = Number(event.target.value);
  view.redraw();
});

$("name").textContent = opening.name;
document.title = `${opening.name} · Asperity`;
chooseLine(0);
view.fit();
session.preview();
