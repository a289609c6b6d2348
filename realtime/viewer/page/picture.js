// One picture on the server: where its pixels lie, and their levels.

const OVERVIEW_PIXELS = 1 << 20;

export async function fetchJson(path, query = {}) {
  const answer = await fetch(`${path}?${new URLSearchParams(query)}`);
  return answer.status === 200 ? answer.json() : null;
}

// A window of levels, and a canvas of it in greys.
class Tile {
  constructor(window, codes) {
    Object.assign(this, window, { codes, canvas: new OffscreenCanvas(window.columns, window.rows) });
  }

  painted(greys) {
    if (this.greys !== greys) {
      const image = new ImageData(this.columns, this.rows);
      const pixels = new Uint32Array(image.data.buffer);
      for (let i = 0; i < pixels.length; i++) pixels[i] = greys[this.codes[i]];
      this.canvas.getContext("2d").putImageData(image, 0, 0);
      this.greys = greys;
    }
    return this.canvas;
  }

  codeAt(row, column) {
    const [r, c] = [Math.floor((row - this.top) / this.step), Math.floor((column - this.left) / this.step)];
    return r >= 0 && c >= 0 && r < this.rows && c < this.columns ? this.codes[r * this.columns + c] : undefined;
  }
}

export class Picture {
  // Null if the server no longer has it.
  static async load(key) {
    const description = await fetchJson(`pictures/${key}`);
    if (description?.problem) throw new Error(description.problem);
    if (!description) return null;
    const picture = new Picture(key, description);
    const { rows, columns } = picture;
    const step = Math.ceil(Math.max(Math.sqrt((rows * columns) / OVERVIEW_PIXELS), Math.max(rows, columns) / 8192));
    picture.overview = await picture.tile(0, 0, rows, columns, Math.min(step, rows, columns));
    return picture.overview && picture;
  }

  constructor(key, description) {
    Object.assign(this, description, { key });
    const [rowStep, columnStep] = [this.row_step_m, this.col_step_m].map(([east, north]) => Math.hypot(east, north));
    Object.assign(this, { rowStep, columnStep });
    this.down = this.row_step_m.slice(0, 2).map((metres) => metres / rowStep);
    this.across = this.col_step_m.slice(0, 2).map((metres) => metres / columnStep);
  }

  // The page's axes are x across the picture and y down it, in metres from the site.
  toAxes([east, north]) {
    return [this.across, this.down].map((axis) => axis[0] * east + axis[1] * north);
  }

  toGround([x, y]) {
    return [0, 1].map((part) => this.across[part] * x + this.down[part] * y);
  }

  // Fractional row and column, counted from the first pixel's outer corner.
  pixelAt([x, y]) {
    const [left, top] = this.toAxes(this.origin_m);
    return [(y - top) / this.rowStep + 0.5, (x - left) / this.columnStep + 0.5];
  }

  axesAt(row, column) {
    const [left, top] = this.toAxes(this.origin_m);
    return [left + (column - 0.5) * this.columnStep, top + (row - 0.5) * this.rowStep];
  }

  levelAt(place) {
    const pixel = this.pixelAt(place);
    const code = this.detail?.codeAt(...pixel) ?? this.overview.codeAt(...pixel);
    return code === undefined ? null : this.floor_db + code * this.step_db;
  }

  greys(black, white) {
    if (this.range?.[0] !== black || this.range[1] !== white) {
      this.range = [black, white];
      this.table = Uint32Array.from({ length: 256 }, (_, code) => {
        const share = (this.floor_db + code * this.step_db - black) / (white - black);
        return 0xff000000 + 0x010101 * Math.round(255 * Math.min(Math.max(share, 0), 1));
      });
    }
    return this.table;
  }

  // Fetches what lies between two corners, if the overview is too coarse for the screen.
  async sharpen(topLeft, bottomRight, screenPixelsPerMetre) {
    const step = Math.max(Math.floor(1 / (screenPixelsPerMetre * Math.min(this.rowStep, this.columnStep))), 1);
    const [top, left] = this.pixelAt(topLeft).map((place) => Math.max(Math.floor(place), 0));
    const [bottom, right] = this.pixelAt(bottomRight).map(Math.ceil);
    const [rows, columns] = [Math.min(bottom, this.rows) - top, Math.min(right, this.columns) - left];
    const isWanted = step < this.overview.step && Math.min(rows, columns) >= step;
    const asked = (this.asked = {});
    const detail = isWanted ? await this.tile(top, left, rows, columns, step) : null;
    if (asked === this.asked) this.detail = detail;
  }

  async tile(top, left, height, width, step) {
    const window = { top, left, rows: Math.floor(height / step), columns: Math.floor(width / step), step };
    const answer = await fetch(`pictures/${this.key}/levels?${new URLSearchParams({ ...window, floor_db: this.floor_db })}`);
    const codes = new Uint8Array(await answer.arrayBuffer());
    return codes.length === window.rows * window.columns ? new Tile(window, codes) : null;
  }
}
