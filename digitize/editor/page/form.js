// The panel of constants. A field's name is its key in the sheet file.

const TIME = { kind: "time", example: "year-mm-dd hh:mm:ss" };
const DIRECTIONS = { "": "", N: "north", S: "south", E: "east", W: "west", U: "up", D: "down" };
const ARCS = { "": "to later times", earlier: "to earlier times", none: "no arc" };

const SECTIONS = {
  Sheet: [
    ["station", "Station code", { kind: "text" }],
    ["up", "Top of the sheet", { choices: DIRECTIONS, help: "The ground motion that moves the pen towards the top" }],
    ["dpi", "Resolution (dpi)", { help: "Pixels per inch of the original paper" }],
    ["mirrored", "Time runs left", { kind: "switch" }],
  ],
  Time: [
    ["time.first_mark", "First mark (UTC)", { ...TIME, when: (draft) => draft.hasMarks }],
    ["time.start", "Start (UTC)", { ...TIME, when: (draft) => !draft.hasMarks }],
    ["line.first_mark", "This line's first mark", { kind: "time", example: "follows on", when: (draft) => draft.lineIndex }],
    ["time.mark_interval_s", "Mark interval (s)", { example: "60" }],
    ["time.paper_speed_mm_min", "Speed (mm/min)", { example: "from the marks" }],
    ["time.detect_marks", "Find the marks", { kind: "switch", help: "Needs the nominal paper speed" }],
  ],
  Recorder: [
    ["recorder.arc", "Arcs bend", { choices: ARCS, usual: "later" }],
    ["recorder.arm_mm", "Arm length (mm)", { example: "estimate" }],
    ["recorder.arm_offset_mm", "Arm offset (mm)", { example: "estimate", help: "Of the pivot, positive towards the top" }],
    ["recorder.drum_radius_mm", "Drum radius (mm)", { example: "flat paper" }],
  ],
  Pendulum: [
    ["pendulum.period_s", "Period T₀ (s)"],
    ["pendulum.magnification", "Magnification"],
    ["pendulum.damping", "Damping h", { help: "The fraction of critical damping" }],
    ["pendulum.epsilon", "or ratio ε", { help: "One extreme of a free swing over the next, opposite one" }],
  ],
  More: [
    ["time.clock_correction_s", "Clock correction (s)", { example: "0", help: "Added to the clock's time" }],
    ["time.mark_duration_s", "Mark lasts (s)", { help: "For marks that push the pen aside" }],
    ["time.mark_offset_mm", "Mark moves pen (mm)", { help: "Positive towards the top" }],
    ["recorder.stop_mm", "Pen stops at (mm)", { example: "detect" }],
    ["recorder.axis_distance_mm", "Pivot to axis (mm)", { example: "arm is tangent" }],
    ["recorder.helix_drift", "Helix drift (mm/mm)", { example: "estimate" }],
    ["rotation_deg", "Scan rotation (°)", { example: "estimate" }],
    ["network", "Network code", { kind: "text" }],
    ["location", "Location code", { kind: "text" }],
    ["latitude", "Latitude (°)"],
    ["longitude", "Longitude (°)"],
    ["elevation_m", "Elevation (m)"],
  ],
};

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// What cannot be understood is kept as typed, so that the server can say what is wrong with it.
function parsed(input, kind) {
  if (kind === "switch") return input.checked || undefined;
  const text = input.value.trim();
  if (!text) return undefined;
  if (kind === "time") return text.replace(/^(\d{4}-\d\d-\d\d) +/, "$1T");
  return kind === "text" || !Number.isFinite(Number(text)) ? text : Number(text);
}

export class Form {
  #fields = [];

  constructor(root, draft, scan) {
    Object.assign(this, { draft, scan });
    for (const [title, fields] of Object.entries(SECTIONS)) {
      const rows = fields.map((field) => this.#row(...field));
      root.append(element("details", { open: title !== "More" }, element("summary", {}, title), ...rows));
    }
    if (scan.dpi) root.elements.dpi.placeholder = `${scan.dpi} (in the image)`;
    root.addEventListener("submit", (event) => event.preventDefault());
  }

  refresh() {
    for (const { name, input, row, kind, when, usual } of this.#fields) {
      const [block, key] = this.#place(name);
      row.hidden = when ? !when(this.draft) : false;
      if (kind === "switch") input.checked = Boolean(block[key]);
      else if (parsed(input, kind) !== block[key]) {
        const text = block[key] === usual ? "" : String(block[key] ?? "");
        input.value = kind === "time" ? text.replace("T", " ") : text;
      }
    }
  }

  // The empty fields without which there is no trace.
  get lacking() {
    const { time } = this.draft.values;
    const needed = ["station", "up", this.draft.hasMarks ? "time.first_mark" : "time.start"];
    if (!this.scan.dpi) needed.push("dpi");
    if (!(time.marks_px?.length > 1)) needed.push("time.paper_speed_mm_min");
    return this.#fields.filter(({ name, input }) => needed.includes(name) && !input.value);
  }

  // Tint the fields that are lacking, or else those that a message is about.
  blame(problem) {
    const lacking = problem ? this.lacking : [];
    for (const { name, input } of this.#fields) {
      const named = new RegExp(`\\b${name.split(".").at(-1)}\\b`).test(problem ?? "");
      input.setAttribute("aria-invalid", lacking.length ? lacking.some((field) => field.name === name) : named);
    }
  }

  #place(name) {
    const [key, block] = name.split(".").reverse();
    return [block === "line" ? this.draft.line : block ? this.draft.values[block] : this.draft.values, key];
  }

  #row(name, text, { choices, kind = choices ? "text" : "number", example = "", help, ...rest } = {}) {
    const input = choices
      ? element("select", { name }, ...Object.entries(choices).map(([value, words]) => new Option(words, value)))
      : element("input", { name, type: kind === "switch" ? "checkbox" : "text", placeholder: example, spellcheck: false });
    input.addEventListener("change", () => {
      const [block, key] = this.#place(name);
      block[key] = parsed(input, kind);
      this.draft.commit();
    });
    const row = element("label", { title: help ? `${help} (${name})` : name }, text, input);
    this.#fields.push({ name, text, input, row, kind, ...rest });
    return row;
  }
}
