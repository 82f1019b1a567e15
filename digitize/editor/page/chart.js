// The corrected trace.

import { clamp, colour, onWheel, painter, pointerAt, polyline } from "./canvas.js";

const MARGIN = { left: 62, right: 26, top: 8, bottom: 24 };

function ticks(low, high, most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(10));
}

export class Chart {
  trace = null;
  cursor = null; // seconds
  #window = null;

  constructor(canvas, { onHover, onClick }) {
    this.canvas = canvas;
    this.redraw = painter(canvas, (...frame) => this.#paint(...frame));
    const timed = (act) => (event) => this.trace && act(this.#timeAt(pointerAt(canvas, event)[0]));
    canvas.addEventListener("pointermove", timed(onHover));
    canvas.addEventListener("pointerleave", () => onHover(null));
    canvas.addEventListener("click", timed(onClick));
    onWheel(canvas, (factor, [x]) => this.trace && this.#zoom(factor, this.#timeAt(x)));
  }

  show(trace, provisional) {
    Object.assign(this, { trace, provisional });
    this.redraw();
  }

  get #range() {
    const { start_s: start, delta_s: delta, mm } = this.trace;
    const end = start + delta * (mm.length - 1);
    const [low, high] = (this.#window ?? [start, end]).map((time) => clamp(time, start, end));
    return high > low ? [low, high] : [start, end];
  }

  #timeAt(x) {
    const [low, high] = this.#range;
    return low + clamp((x - MARGIN.left) / (this.canvas.clientWidth - MARGIN.left - MARGIN.right), 0, 1) * (high - low);
  }

  #zoom(factor, about) {
    const [low, high] = this.#range.map((time) => about + (time - about) / factor);
    if (high - low > 1) this.#window = [low, high];
    if (high - low >= this.trace.delta_s * (this.trace.mm.length - 1)) this.#window = null;
    this.redraw();
  }

  #paint(context, width, height) {
    Object.assign(context, { fillStyle: colour("faint"), textAlign: "center", textBaseline: "middle" });
    if (!this.trace) return context.fillText("The trace appears here once the line has both its ends.", width / 2, height / 2);
    const { start_s: start, delta_s: delta, mm, spans } = this.trace;
    const [low, high] = this.#range;
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    const first = Math.max(Math.floor((low - start) / delta), 0);
    const shown = mm.slice(first, Math.ceil((high - start) / delta) + 1);
    const peak = 1.1 * shown.reduce((most, value) => Math.max(most, Math.abs(value)), 0.01);
    const x = (time) => left + ((time - low) / (high - low)) * (right - left);
    const y = (value) => (top + bottom) / 2 - ((value / peak) * (bottom - top)) / 2;
    const sampleX = (index) => x(start + index * delta);

    for (const time of ticks(low, high, width / 90)) {
      polyline(context, [[x(time), top], [x(time), bottom]], colour("rule"), 0.6);
      context.fillText(`${time} s`, x(time), bottom + 12);
    }
    context.textAlign = "right";
    for (const value of ticks(-peak, peak, 6)) {
      polyline(context, [[left, y(value)], [right, y(value)]], colour("rule"), 0.6);
      context.fillText(`${value} mm`, left - 6, y(value));
    }
    context.beginPath();
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    context.globalAlpha = 0.35;
    for (const [kind, runs] of Object.entries(spans)) {
      context.fillStyle = colour(kind);
      for (const [begin, stop] of runs) {
        context.fillRect(sampleX(begin - 0.5), top, Math.max(sampleX(stop) - sampleX(begin), 2), bottom - top);
      }
    }
    context.globalAlpha = this.provisional ? 0.4 : 1;
    polyline(context, shown.map((value, index) => [sampleX(first + index), y(value)]), colour("ink"), 1.1);
    if (this.cursor !== null) polyline(context, [[x(this.cursor), top], [x(this.cursor), bottom]], colour("accent"), 1);
  }
}
