// The picks of the current line: listing, adding, moving and removing them.

import { distance, indexOfLeast } from "./canvas.js";

const tenths = (point) => point.map((value) => Math.round(value * 10) / 10);

export class Picks {
  selected = null; // the selected handle's point: the very array that the draft holds
  pending = null; // the first of two clicks

  // `traced()` gives the current line's latest result, if there is one.
  constructor(draft, traced) {
    Object.assign(this, { draft, traced });
  }

  // Every point that can be grabbed, with what removes it.
  get handles() {
    const { line, timing } = this.draft;
    const each = (list, handles) => (list ?? []).flatMap((item, i) => handles(item, () => list.splice(i, 1), list));
    const keyed = (key, kind, points) => points.map((point) => ({ kind, point, remove: () => delete line[key] }));
    const single = (kind) => (point, remove, list) => [{ kind, point, remove, list }];
    const ends = (kind) => (span, remove) => [span[0], span.at(-1)].map((point) => ({ kind, point, remove }));
    return [
      ...keyed("start_px", "start", line.start_px ? [line.start_px] : []),
      ...keyed("end_px", "end", line.end_px ? [line.end_px] : []),
      ...keyed("rest_px", "rest", line.rest_px ?? []),
      ...each(line.via_px, single("guide")),
      ...each(timing.marks_px, single("mark")),
      ...each(line.drawn_px, ends("drawn")),
      ...each(line.clipped_px, ends("clipped")),
    ];
  }

  get selection() { return this.handles.find(({ point }) => point === this.selected); }

  addEnd(point) {
    const { line, values } = this.draft;
    if (line.points) return;
    const keys = ["start_px", "end_px"];
    const key = keys.find((name) => !line[name]) ?? keys[indexOfLeast(keys, (name) => distance(line[name], point))];
    line[key] = this.selected = tenths(point);
    if (line.start_px && line.end_px && line.start_px[0] > line.end_px[0] !== Boolean(values.mirrored)) {
      [line.start_px, line.end_px] = [line.end_px, line.start_px];
    }
  }

  addGuide(point) { this.#insert((this.draft.line.via_px ??= []), tenths(point)); }

  addMark(point) {
    const { timing } = this.draft;
    if (!timing.marks_px?.length) timing.marks_px = this.draft.values.time.detect_marks ? this.#detected() : [];
    this.#insert(timing.marks_px, tenths(point));
  }

  addClipped(point) {
    const path = this.traced()?.points ?? [point];
    const onPath = path[indexOfLeast(path, (other) => distance(other, point))];
    this.#pair(onPath, (span) => (this.draft.line.clipped_px ??= []).push(span));
  }

  addRest(point) { this.#pair(point, (span) => (this.draft.line.rest_px = span)); }

  addDrawn(points) {
    if (points.length > 1) (this.draft.line.drawn_px ??= []).push(points.map(tenths));
  }

  move(handle, point) { handle.point.splice(0, 2, ...tenths(point)); }

  // After a move, a guide point or mark takes its new place in time.
  settle(handle) {
    if (!handle.list) return;
    handle.list.splice(handle.list.indexOf(handle.point), 1);
    this.#insert(handle.list, handle.point);
  }

  #detected() { return structuredClone(this.traced()?.marks ?? []); }

  #pair(point, finish) {
    if (this.pending) finish([this.pending, tenths(point)]);
    this.pending = this.pending ? null : tenths(point);
  }

  #insert(list, point) {
    const later = list.findIndex((other) => this.#travel(other) > this.#travel(point));
    list.splice(later < 0 ? list.length : later, 0, point);
    this.selected = point;
  }

  // Grows with time: x, less the arc's part in it.
  #travel([x, y]) {
    const forwards = this.draft.values.mirrored ? -1 : 1;
    if (!this.traced()) return forwards * x;
    const { rest: [[x0, y0], [x1, y1]], stroke: [square, linear] } = this.traced();
    const swing = y - y0 - ((y1 - y0) * (x - x0)) / (x1 - x0);
    return forwards * (x - linear * swing - square * swing ** 2);
  }
}
