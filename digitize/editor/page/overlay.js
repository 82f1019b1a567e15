// The path and the picks, drawn over the scan.

import { colour, polyline } from "./canvas.js";

const HALO = "#000000c0";
const LOOKS = {
  start: { colour: "path", label: "start" },
  end: { colour: "path", label: "end" },
  guide: { colour: "guide" },
  mark: { colour: "mark" },
  drawn: { colour: "drawn" },
  clipped: { colour: "clipped" },
  rest: { colour: "gap", label: "rest" },
};

export function paintPaths(context, view, lines, current) {
  lines.forEach((line, index) => {
    const points = line.points.map((point) => view.toScreen(point));
    context.globalAlpha = index === current ? 1 : 0.5;
    if (index === current) paintRestLine(context, view, line);
    polyline(context, points, colour("path"), 1.4);
    for (const [kind, spans] of Object.entries(line.spans).reverse()) {
      for (const [first, stop] of spans) polyline(context, points.slice(first, stop + 1), colour(kind), 3);
    }
  });
  context.globalAlpha = 1;
}

export function paintPicks(context, view, pointer, line) {
  const { picks } = pointer;
  const onScreen = (points) => points.map((point) => view.toScreen(point));
  for (const span of [...(picks.draft.line.drawn_px ?? []), pointer.sketch]) {
    polyline(context, onScreen(span), colour("drawn"), 2);
  }
  for (const at of onScreen(pointer.sketch.slice(-1))) ring(context, at, 3, colour("drawn"));
  const marks = picks.draft.timing.marks_px?.length ? picks.draft.timing.marks_px : (line?.marks ?? []);
  const times = line?.mark_times.length === marks.length ? line.mark_times : [];
  onScreen(marks).forEach(([x, y], index) => {
    polyline(context, [[x, y - 9], [x, y - 24]], colour("mark"), 1.5);
    label(context, times[index] ?? `${index + 1}`, [x, y - 29], colour("mark"));
  });
  for (const { kind, point } of picks.handles) {
    const [x, y] = view.toScreen(point);
    const look = LOOKS[kind];
    ring(context, [x, y], kind === "mark" ? 9 : 5.5, colour(look.colour));
    if (point === picks.selected) ring(context, [x, y], 13, "white");
    if (look.label) label(context, look.label, [x, y + 28], colour(look.colour));
  }
  if (picks.pending) ring(context, view.toScreen(picks.pending), 5.5, "white");
}

export function ring(context, [x, y], radius, style) {
  for (const [stroke, width] of [[HALO, 3.5], [style, 1.6]]) {
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    Object.assign(context, { strokeStyle: stroke, lineWidth: width });
    context.stroke();
  }
}

function label(context, text, [x, y], style) {
  Object.assign(context, { textAlign: "center", strokeStyle: HALO, lineWidth: 3.5, fillStyle: style });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

function paintRestLine(context, view, { rest: [[x0, y0], [x1, y1]], points }) {
  const ends = [points[0], points.at(-1)].map(([x]) => view.toScreen([x, y0 + ((y1 - y0) * (x - x0)) / (x1 - x0)]));
  context.setLineDash([4, 7]);
  polyline(context, ends, colour("gap"), 1);
  context.setLineDash([]);
}
