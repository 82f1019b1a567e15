// What the pointer does on the scan.

import { distance, indexOfLeast, pointerAt } from "./canvas.js";

const GRAB_PX = 10;
const CLICK_PX = 4;

export const TOOLS = {
  ends: {
    label: "Ends",
    kinds: ["start", "end"],
    add: "addEnd",
    hint: "Click where the line starts, then where it ends. Drag to pan; scroll to zoom.",
  },
  guide: {
    label: "Guide",
    kinds: ["guide", "start", "end"],
    add: "addGuide",
    hint: "Where the path strays, click on the true line. Drag a point to move it; right-click removes it.",
  },
  mark: {
    label: "Time mark",
    kinds: ["mark"],
    add: "addMark",
    hint: "Click where each time mark begins: the pen's last place before it lifts or jumps.",
  },
  draw: {
    label: "Draw",
    kinds: ["drawn"],
    hint: "Drag along the true line to replace that part of the path, or click along it and press Enter. Shift-drag pans.",
  },
  clip: {
    label: "Clipping",
    kinds: ["clipped"],
    add: "addClipped",
    hint: "Click on the path where the pen meets its stop, then where it leaves it.",
  },
  rest: {
    label: "Rest line",
    kinds: ["rest"],
    add: "addRest",
    hint: "If the dashed rest line is wrong, click two places far apart where the pen would lie at rest.",
  },
};

export class Pointer {
  tool = "ends";
  sketch = []; // the span being drawn
  #drag = null;

  constructor(view, picks, { onHover, onPick }) {
    Object.assign(this, { view, picks, onHover, onPick });
    const { canvas } = view;
    const listen = (type, act) => canvas.addEventListener(type, (event) => act(pointerAt(canvas, event), event));
    listen("pointerdown", (at, event) => this.#press(at, event));
    listen("pointermove", (at) => this.#move(at));
    listen("pointerup", (at) => this.#release(at));
    listen("pointercancel", () => (this.#drag = null));
    listen("pointerleave", () => onHover(null));
    listen("contextmenu", (_, event) => event.preventDefault());
  }

  cancel() {
    this.sketch = [];
    this.picks.pending = this.picks.selected = null;
  }

  finishSketch() {
    this.picks.addDrawn(this.sketch);
    this.sketch = [];
    this.onPick();
  }

  // Only the tool's own picks answer to a press, so that a mark can be put on an end.
  #handleAt(at, anyKind) {
    const own = ({ kind }) => TOOLS[this.tool].kinds.includes(kind);
    const away = ({ point }) => distance(this.view.toScreen(point), at);
    const near = this.picks.handles.filter((handle) => away(handle) < GRAB_PX && (anyKind || own(handle)));
    return near[indexOfLeast(near, (handle) => away(handle) + (own(handle) ? 0 : GRAB_PX))];
  }

  #press(at, event) {
    this.view.canvas.setPointerCapture(event.pointerId);
    const plain = event.button === 0 && !event.shiftKey;
    const handle = plain && !this.sketch.length ? this.#handleAt(at, false) : undefined;
    this.#drag = { from: at, last: at, moved: false, button: event.button, plain, handle };
    if (handle) this.picks.selected = handle.point;
    this.onPick();
  }

  #move(at) {
    const { view } = this;
    const drag = this.#drag;
    if (drag && (drag.moved ||= distance(at, drag.from) > CLICK_PX)) {
      const point = view.inside(view.toScan(at));
      if (drag.handle) this.picks.move(drag.handle, point);
      else if (drag.plain && this.tool === "draw") {
        if (drag.last === drag.from) this.sketch.push(view.inside(view.toScan(drag.from)));
        if (distance(point, this.sketch.at(-1)) >= 0.7) this.sketch.push(point);
      } else view.pan([at[0] - drag.last[0], at[1] - drag.last[1]]);
      drag.last = at;
    }
    view.canvas.style.cursor = drag?.moved && this.tool !== "draw" ? "grabbing" : this.#handleAt(at) ? "move" : "crosshair";
    this.onHover(view.toScan(at));
  }

  #release(at) {
    const drag = this.#drag;
    this.#drag = null;
    if (!drag) return;
    const point = this.view.toScan(at);
    if (drag.moved) {
      if (drag.handle) this.picks.settle(drag.handle);
      else if (drag.plain && this.tool === "draw") this.finishSketch();
    } else if (drag.button === 2) this.#handleAt(at, true)?.remove();
    else if (drag.plain && !drag.handle && this.view.contains(point)) {
      if (this.tool === "draw") this.sketch.push(point);
      else this.picks[TOOLS[this.tool].add](point);
    }
    this.onPick();
  }
}
