// The scan on the screen: pan, zoom and tiles. Scan coordinates count from the top-left pixel's centre.

import { clamp, onWheel, painter } from "./canvas.js";

const KEPT_TILES = 400;

export class View {
  #tiles = new Map();
  contrast = 1;

  constructor(canvas, scan, paintOverlay) {
    Object.assign(this, { canvas, scan });
    this.topLevel = Math.max(0, Math.ceil(Math.log2(Math.max(scan.width, scan.height) / scan.tile)));
    this.redraw = painter(canvas, (context) => {
      this.#paintScan(context);
      paintOverlay(context);
      // Where the scan lies, for scripts that drive the page.
      canvas.dataset.view = JSON.stringify([...this.toScreen([0, 0]), this.scale]);
    });
    onWheel(canvas, (factor, at) => this.zoom(factor, at));
    this.fit();
  }

  get middle() { return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2]; }
  get fitScale() { return 1.94 * Math.min(this.middle[0] / this.scan.width, this.middle[1] / this.scan.height); }

  toScreen(point) { return point.map((value, axis) => (value - this.centre[axis]) * this.scale + this.origin[axis]); }
  toScan(point) { return point.map((value, axis) => (value - this.origin[axis]) / this.scale + this.centre[axis]); }
  contains([x, y]) { return x >= 0 && y >= 0 && x <= this.scan.width - 1 && y <= this.scan.height - 1; }
  inside([x, y]) { return [clamp(x, 0, this.scan.width - 1), clamp(y, 0, this.scan.height - 1)]; }

  fit() { this.show([this.scan.width / 2, this.scan.height / 2], this.fitScale); }

  show(centre, scale) {
    Object.assign(this, { centre: this.inside(centre), scale, origin: this.middle });
    this.redraw();
  }

  pan(shift) { this.show(this.centre.map((value, axis) => value - shift[axis] / this.scale), this.scale); }

  zoom(factor, at = this.middle) {
    const scale = clamp(this.scale * factor, Math.min(this.fitScale / 2, 1), 40);
    this.show(this.toScan(at).map((value, axis) => value - (at[axis] - this.middle[axis]) / scale), scale);
  }

  #paintScan(context) {
    this.origin = this.middle;
    const level = clamp(Math.floor(-Math.log2(this.scale * devicePixelRatio)), 0, this.topLevel);
    context.save();
    context.imageSmoothingEnabled = this.scale < 6;
    context.imageSmoothingQuality = "high";
    if (this.contrast > 1) context.filter = `brightness(${this.#brightness()}) contrast(${this.contrast})`;
    // Coarser tiles stand in until the fine ones arrive.
    for (let coarse = this.topLevel; coarse >= level; coarse--) {
      this.#paintLevel(context, coarse, coarse === level || coarse === this.topLevel);
    }
    context.restore();
  }

  // Contrast turns about mid-grey, so the sheet's mean is brought there first.
  #brightness() {
    if (!this.mean) {
      const whole = this.#tiles.get(`tile/${this.topLevel}/0/0`);
      if (!whole?.naturalWidth) return 1;
      const small = new OffscreenCanvas(16, 16).getContext("2d");
      small.drawImage(whole, 0, 0, 16, 16);
      this.mean = 1 + small.getImageData(0, 0, 16, 16).data.reduce((sum, v, i) => sum + (i % 4 ? 0 : v), 0) / 256;
    }
    return (128 - (128 - this.mean) / this.contrast) / this.mean;
  }

  #paintLevel(context, level, load) {
    const side = this.scan.tile * 2 ** level;
    const corners = [[0, 0], this.middle.map((half) => 2 * half)];
    const [first, last] = corners.map((at) => this.inside(this.toScan(at)).map((v) => Math.floor((v + 0.5) / side)));
    for (let row = first[1]; row <= last[1]; row++) {
      for (let column = first[0]; column <= last[0]; column++) {
        const tile = this.#tile(`tile/${level}/${column}/${row}`, load);
        if (!tile?.naturalWidth) continue;
        const [x, y] = this.toScreen([column * side - 0.5, row * side - 0.5]);
        const size = this.scale * 2 ** level;
        context.drawImage(tile, x, y, tile.naturalWidth * size, tile.naturalHeight * size);
      }
    }
  }

  #tile(address, load) {
    let tile = this.#tiles.get(address);
    if (!tile && load) tile = Object.assign(new Image(), { onload: this.redraw, src: address });
    if (!tile) return undefined;
    this.#tiles.delete(address);
    this.#tiles.set(address, tile);
    if (this.#tiles.size > KEPT_TILES) this.#tiles.delete(this.#tiles.keys().next().value);
    return tile;
  }
}
