// The canvas: which part of the ground it shows, and the gestures that move it.
// A place is east and north in metres. The view's own axes are x across the screen and y down it, also in metres.

import { annotate, MARGIN } from "./annotations.js";

const DRAG_PIXELS = 4;
const MOST_SCREEN_PIXELS_PER_PIXEL = 48;
const NORTH_UP = [[1, 0], [0, -1]];

export class Viewport {
  constructor(canvas, { onHover, onPick, ruler }) {
    Object.assign(this, { canvas, onHover, onPick, ruler, isFitted: true, isNorthUp: false, pointers: new Map() });
    new ResizeObserver(() => this.moved()).observe(canvas);
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", (event) => this.release(event));
    canvas.addEventListener("pointercancel", (event) => this.pointers.delete(event.pointerId));
  }

  // The part of the canvas inside the axes, in CSS pixels.
  get area() {
    const width = Math.max(this.canvas.clientWidth - MARGIN.left - MARGIN.right, 1);
    const height = Math.max(this.canvas.clientHeight - MARGIN.top - MARGIN.bottom, 1);
    return { left: MARGIN.left, top: MARGIN.top, width, height, x: MARGIN.left + width / 2, y: MARGIN.top + height / 2 };
  }

  // What is on the screen. A picture that is blinked against the chosen one takes its axes and its colours.
  get drawn() {
    return (this.showsSecond && this.second) || this.picture;
  }

  get shownRange() {
    return this.range ?? [this.picture.scale.low, this.picture.scale.high];
  }

  // Keeps the same ground in view, and shows the new picture only once its detail has come.
  async show(picture) {
    if (picture.quantity !== this.picture?.quantity) this.range = null;
    if (!this.isFitted && !picture.overview.isDraft) await this.sharpen(picture, picture);
    this.picture = picture;
    this.moved();
  }

  axes(picture = this.picture) {
    return this.isNorthUp ? NORTH_UP : picture.axes;
  }

  inAxes([east, north], picture = this.picture) {
    return this.axes(picture).map((axis) => axis[0] * east + axis[1] * north);
  }

  onGround([x, y], picture = this.picture) {
    const [[a, b], [c, d]] = this.axes(picture);
    return [(x * d - y * b) / (a * d - b * c), (y * a - x * c) / (a * d - b * c)];
  }

  toScreen([east, north]) {
    const [x, y] = this.inAxes([east - this.centre[0], north - this.centre[1]]);
    return [this.area.x + x * this.scale, this.area.y + y * this.scale];
  }

  toPlace([x, y], picture = this.picture) {
    const [east, north] = this.onGround([(x - this.area.x) / this.scale, (y - this.area.y) / this.scale], picture);
    return [this.centre[0] + east, this.centre[1] + north];
  }

  fit() {
    this.isFitted = true;
    this.moved();
  }

  zoom(factor, about = [this.area.x, this.area.y]) {
    if (!this.picture) return;
    const held = this.toPlace(about);
    const most = MOST_SCREEN_PIXELS_PER_PIXEL / this.picture.finestStep;
    this.scale = Math.min(Math.max(this.scale * factor, this.fittingScale() / 2), most);
    const [x, y] = this.toScreen(held);
    this.pan(about[0] - x, about[1] - y);
  }

  pan(right, down) {
    this.centre = this.toPlace([this.area.x - right, this.area.y - down]);
    this.isFitted = false;
    this.moved();
  }

  fittingScale() {
    const corners = this.picture.corners.map((corner) => this.inAxes(corner));
    const [width, height] = [0, 1].map((axis) => Math.max(...corners.map((c) => c[axis])) - Math.min(...corners.map((c) => c[axis])));
    return Math.min(this.area.width / width, this.area.height / height);
  }

  moved() {
    const picture = this.picture;
    if (picture && this.isFitted) {
      this.centre = picture.groundAt(picture.rows / 2, picture.columns / 2);
      this.scale = this.fittingScale();
    }
    this.draw();
    clearTimeout(this.settling);
    if (!picture) return;
    this.canvas.ariaBusy = true;
    const settling = (this.settling = setTimeout(async () => {
      await Promise.allSettled([picture, this.second].map((each) => each && this.sharpen(each, picture, () => this.draw())));
      if (settling !== this.settling) return;
      this.draw();
      this.canvas.ariaBusy = false;
    }, 80));
  }

  sharpen(picture, chosen, onTile) {
    const { left, top, width, height } = this.area;
    const corners = [left, left + width].flatMap((x) => [top, top + height].map((y) => this.toPlace([x, y], chosen)));
    return picture.sharpen(corners, this.scale * Math.min(devicePixelRatio, 2), onTile);
  }

  draw() {
    const { canvas, drawn, area } = this;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = "#151b23";
    pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    pen.fillStyle = "#06080b";
    pen.fillRect(area.left, area.top, area.width, area.height);
    if (!drawn) return;
    const [across, down] = [drawn.col_step_m, drawn.row_step_m].map((step) => this.inAxes(step).map((metres) => metres * this.scale));
    pen.save();
    pen.rect(area.left, area.top, area.width, area.height);
    pen.clip();
    pen.transform(...across, ...down, ...this.toScreen(drawn.groundAt(0, 0)));
    for (const tile of drawn.layers) {
      pen.imageSmoothingEnabled = tile.step > 1 || drawn.finestStep * this.scale < 3;
      pen.imageSmoothingQuality = "high";
      pen.drawImage(tile.painted(drawn.colours(this.shownRange)), tile.left, tile.top, tile.columns * tile.step, tile.rows * tile.step);
    }
    pen.restore();
    annotate(pen, this);
  }

  wheel(event) {
    event.preventDefault();
    this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), [event.offsetX, event.offsetY]);
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.travelled = this.pointers.size ? Infinity : 0;
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    // With the ruler out, a drag draws it, unless one end is already laid: then the other may be off the screen.
    this.isRuling = this.picture && this.ruler.isOn && !this.ruler.isOpen && this.pointers.size === 1;
    if (this.isRuling) this.ruler.start(this.toPlace([event.offsetX, event.offsetY]));
  }

  move(event) {
    if (!this.picture) return;
    const [now, before] = [[event.offsetX, event.offsetY], this.pointers.get(event.pointerId)];
    if (before) {
      this.pointers.set(event.pointerId, now);
      this.travelled += distance(now, before);
      const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other) this.zoom(distance(now, other) / Math.max(distance(before, other), 1), other);
      else if (this.travelled > DRAG_PIXELS && !this.isRuling) this.pan(now[0] - before[0], now[1] - before[1]);
    }
    if (this.ruler.isOpen) this.ruler.reach(this.toPlace(now));
    this.onHover(this.toPlace(now));
  }

  release(event) {
    if (!this.pointers.delete(event.pointerId) || !this.picture) return;
    const [place, isDrag] = [this.toPlace([event.offsetX, event.offsetY]), this.travelled > DRAG_PIXELS];
    if (this.ruler.isOpen && isDrag === this.isRuling) this.ruler.finish(place);
    if (isDrag) return;
    this.onHover(place);
    if (!this.ruler.isOn) this.onPick(place);
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
