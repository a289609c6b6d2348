// One picture on the server: where its pixels lie, and the tiles of them that have been fetched.
// A tile at step n has one code for each n x n pixels, and steps are powers of two.

import { palette } from "./colours.js";

const OVERVIEW_PIXELS = 1 << 21;
const OVERVIEW_SIDE = 8192;
const DRAFTED_FROM_PIXELS = 1 << 24; // a larger picture's overview is read from a few of its lines, to show at once
const TILE_SIDE = 512;
const KEPT_TILES = 96;
const FETCHES_AT_ONCE = 2;

export async function fetchJson(path, query = {}) {
  const answer = await fetch(`${path}?${new URLSearchParams(query)}`);
  return answer.status === 200 ? answer.json() : null;
}

// A window of codes, and a canvas of it in colours.
class Tile {
  constructor(window, codes) {
    Object.assign(this, window, { codes, canvas: new OffscreenCanvas(window.columns, window.rows) });
  }

  painted(colours) {
    if (this.colours !== colours) {
      const image = new ImageData(this.columns, this.rows);
      const pixels = new Uint32Array(image.data.buffer);
      for (let i = 0; i < pixels.length; i++) pixels[i] = colours[this.codes[i]];
      this.canvas.getContext("2d").putImageData(image, 0, 0);
      this.colours = colours;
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
  static async load(path) {
    const description = await fetchJson(path);
    if (description?.problem) throw new Error(description.problem);
    if (!description) return null;
    const picture = new Picture(path, description);
    const { rows, columns } = picture;
    const least = Math.max(Math.sqrt((rows * columns) / OVERVIEW_PIXELS), Math.max(rows, columns) / OVERVIEW_SIDE, 1);
    const step = Math.min(2 ** Math.ceil(Math.log2(least)), picture.coarsest);
    picture.overview = await picture.fetchTile(0, 0, Infinity, step, rows * columns > DRAFTED_FROM_PIXELS);
    return picture.overview && picture;
  }

  constructor(path, description) {
    Object.assign(this, description, { path, tiles: new Map(), wanted: [], fetching: new Map() });
    const steps = [this.row_step_m, this.col_step_m];
    const [rowStep, columnStep] = steps.map(([east, north]) => Math.hypot(east, north));
    this.finestStep = Math.min(rowStep, columnStep);
    this.axes = [this.col_step_m.map((metres) => metres / columnStep), this.row_step_m.map((metres) => metres / rowStep)];
    this.coarsest = 2 ** Math.floor(Math.log2(Math.min(this.rows, this.columns)));
  }

  // East and north of a fractional row and column, which are counted from the first pixel's outer corner.
  groundAt(row, column) {
    return [0, 1].map((part) => this.origin_m[part] + (row - 0.5) * this.row_step_m[part] + (column - 0.5) * this.col_step_m[part]);
  }

  pixelAt(place) {
    const [[a, b], [c, d]] = [this.row_step_m, this.col_step_m];
    const [east, north] = [place[0] - this.origin_m[0], place[1] - this.origin_m[1]];
    return [(east * d - north * c) / (a * d - b * c) + 0.5, (north * a - east * b) / (a * d - b * c) + 0.5];
  }

  get corners() {
    return [0, this.rows].flatMap((row) => [0, this.columns].map((column) => this.groundAt(row, column)));
  }

  // The tiles to draw, coarsest first. Until those wanted have come, coarser ones stand in.
  get layers() {
    const exact = this.wanted.map(({ name }) => this.tiles.get(name)).filter(Boolean);
    const coarser = this.isSharp ? [] : [...this.tiles.values()].filter(({ step }) => step > this.wanted[0].step);
    return [this.overview, ...coarser.sort((a, b) => b.step - a.step), ...exact];
  }

  get isSharp() {
    return this.wanted.every(({ name }) => this.tiles.has(name));
  }

  // Undefined outside the picture.
  valueAt(place) {
    const pixel = this.pixelAt(place);
    const code = this.layers.map((tile) => tile.codeAt(...pixel)).findLast((found) => found !== undefined);
    return code === undefined ? undefined : this.scale.floor + code * this.scale.step;
  }

  colours(range) {
    if (`${this.range}` !== `${range}`) Object.assign(this, { range, palette: palette(this, range) });
    return this.palette;
  }

  // Fetches the tiles that cover some corners' ground as finely as the screen can show it, the middle ones first.
  async sharpen(corners, screenPixelsPerMetre, onTile = () => {}) {
    const pixelsPerScreenPixel = Math.max(1 / (screenPixelsPerMetre * this.finestStep), 1);
    const step = Math.min(2 ** Math.floor(Math.log2(pixelsPerScreenPixel)), this.coarsest);
    const side = TILE_SIDE * step;
    const [rows, columns] = [this.rows, this.columns].map((count, axis) => {
      const places = corners.map((corner) => this.pixelAt(corner)[axis]);
      const [first, last] = [Math.max(Math.min(...places), 0), Math.min(Math.max(...places), count - step)];
      const starts = [];
      for (let start = first - (first % side); start <= last; start += side) starts.push([Math.round(start), start + side / 2 - (first + last) / 2]);
      return starts;
    });
    const isWanted = step < this.overview.step || this.overview.isDraft;
    const wanted = rows.flatMap(([top, down]) => columns.map(([left, across]) => ({ top, left, step, name: `${step}/${top}/${left}`, away: Math.hypot(down, across) })));
    this.wanted = isWanted ? wanted.sort((a, b) => a.away - b.away) : [];
    const queue = [...(this.asked = this.wanted)];
    const work = async (asked) => {
      while (queue.length && asked === this.asked) await this.keep(queue.shift()).then((isNew) => isNew && onTile());
    };
    await Promise.all(Array.from({ length: FETCHES_AT_ONCE }, () => work(this.asked)));
  }

  // Whether the tile had to be fetched. The tiles that were wanted longest ago are let go.
  async keep({ name, top, left, step }) {
    const held = this.tiles.get(name);
    if (!held && !this.fetching.has(name)) {
      this.fetching.set(name, this.fetchTile(top, left, TILE_SIDE, step).finally(() => this.fetching.delete(name)));
    }
    const tile = held ?? (await this.fetching.get(name));
    this.tiles.delete(name);
    if (tile) this.tiles.set(name, tile);
    if (this.tiles.size > KEPT_TILES + this.wanted.length) this.tiles.delete(this.tiles.keys().next().value);
    return !held;
  }

  async fetchTile(top, left, side, step, isDraft = false) {
    const [rows, columns] = [this.rows - top, this.columns - left].map((count) => Math.min(Math.floor(count / step), side));
    const window = { top, left, rows, columns, step };
    const floor = this.quantity === "level_db" && { floor_db: this.scale.floor };
    const answer = await fetch(`${this.path}/levels?${new URLSearchParams({ ...window, ...floor, ...(isDraft && { draft: 1 }) })}`);
    const codes = new Uint8Array(await answer.arrayBuffer());
    return codes.length === rows * columns ? new Tile({ ...window, isDraft }, codes) : null;
  }
}
