// The sheet's values as they stand on the page, with their history.

const isEmpty = (value) => value === undefined || (typeof value === "object" && !Object.keys(value).length);

function pruned(block) {
  const entries = Object.entries(block).map(([key, value]) => {
    if (key === "next_line") return [key, value.map(pruned).filter((line) => !isEmpty(line))];
    return [key, typeof value === "object" && !Array.isArray(value) ? pruned(value) : value];
  });
  return Object.fromEntries(entries.filter(([, value]) => !isEmpty(value)));
}

export class Draft {
  #past = [];
  #future = [];
  #settled;
  #lineIndex = 0;

  constructor(values, onChange) {
    this.values = { ...values };
    for (const name of ["recorder", "pendulum", "trace", "time"]) this.values[name] ??= {};
    this.values.next_line ??= [];
    this.#settled = JSON.stringify(this.values);
    this.onChange = onChange;
  }

  get lines() { return [this.values.trace, ...this.values.next_line]; }
  get lineIndex() { return Math.min(this.#lineIndex, this.lines.length - 1); }
  set lineIndex(index) { this.#lineIndex = index; }
  get line() { return this.lines[this.lineIndex]; }
  // The first line's marks stand under [time]; a later line holds its own.
  get timing() { return this.lineIndex ? this.line : this.values.time; }
  get hasMarks() { return Boolean(this.values.time.marks_px?.length || this.values.time.detect_marks); }
  get canUndo() { return this.#past.length > 0; }
  get canRedo() { return this.#future.length > 0; }

  // What goes to the file: nothing empty, and only the kind of time that applies.
  get sheet() {
    const values = JSON.parse(this.#settled);
    delete values.time[this.hasMarks ? "start" : "first_mark"];
    return pruned(values);
  }

  // Make what has been done to `values` since the last call one step of the history.
  commit() {
    const now = JSON.stringify(this.values);
    if (now === this.#settled) return;
    this.#past.push(this.#settled);
    this.#future = [];
    this.#settled = now;
    this.onChange();
  }

  undo() { this.#step(this.#past, this.#future); }
  redo() { this.#step(this.#future, this.#past); }

  #step(from, to) {
    if (!from.length) return;
    to.push(this.#settled);
    this.#settled = from.pop();
    this.values = JSON.parse(this.#settled);
    this.onChange();
  }
}
