// The talk with the server: previews, of which only the latest counts, and saving.

export async function ask(name, request) {
  try {
    const response = await fetch(name, request && { method: "POST", body: JSON.stringify(request) });
    return await response.json();
  } catch {
    return { error: "The editor does not answer. See the terminal in which `asperity edit` was started." };
  }
}

export class Session {
  result = { lines: [], trace: null, warnings: [], problem: null };
  busy = false;
  #previewed;
  #saved;

  constructor(draft, onChange) {
    Object.assign(this, { draft, onChange });
    this.#saved = this.#text;
  }

  get #text() { return JSON.stringify(this.draft.sheet); }
  get unsaved() { return this.#text !== this.#saved; }

  async preview() {
    if (this.busy) return;
    this.busy = true;
    while (this.#previewed !== this.#text) {
      this.#previewed = this.#text;
      this.onChange();
      const answer = await ask("preview", { draft: this.draft.sheet });
      this.result = answer.error ? { lines: [], trace: null, warnings: [], problem: answer.error } : answer;
    }
    this.busy = false;
    this.onChange();
  }

  async save(overwrite) {
    const text = this.#text;
    const answer = await ask("save", { draft: this.draft.sheet, overwrite });
    if (!answer.error) this.#saved = text;
    this.onChange();
    return answer;
  }
}
