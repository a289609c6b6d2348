// The canvas: which part of the ground it shows, and the gestures that move it.

import { annotate, MARGIN } from "./annotations.js";

const DRAG_PIXELS = 4;
const MOST_SCREEN_PIXELS_PER_PIXEL = 48;

export class Viewport {
  constructor(canvas, { onHover, onPick }) {
    Object.assign(this, { canvas, onHover, onPick, isFitted: true, pointers: new Map() });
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

  // Keeps the same ground in view, and shows the new picture only once its detail has come.
  async show(picture) {
    if (picture && !this.isFitted) await this.sharpen(picture);
    this.picture = picture;
    this.moved();
  }

  toScreen([x, y], picture = this.picture) {
    const [centreX, centreY] = picture.toAxes(this.centre);
    return [this.area.x + (x - centreX) * this.scale, this.area.y + (y - centreY) * this.scale];
  }

  toAxes([x, y], picture = this.picture) {
    const [centreX, centreY] = picture.toAxes(this.centre);
    return [centreX + (x - this.area.x) / this.scale, centreY + (y - this.area.y) / this.scale];
  }

  fit() {
    this.isFitted = true;
    this.moved();
  }

  zoom(factor, about = [this.area.x, this.area.y]) {
    if (!this.picture) return;
    const held = this.toAxes(about);
    const most = MOST_SCREEN_PIXELS_PER_PIXEL / this.picture.rowStep;
    this.scale = Math.min(Math.max(this.scale * factor, this.fittingScale() / 2), most);
    const [x, y] = this.toScreen(held);
    this.pan(about[0] - x, about[1] - y);
  }

  pan(right, down) {
    this.centre = this.picture.toGround(this.toAxes([this.area.x - right, this.area.y - down]));
    this.isFitted = false;
    this.moved();
  }

  fittingScale() {
    const { rows, columns, rowStep, columnStep } = this.picture;
    return Math.min(this.area.width / (columns * columnStep), this.area.height / (rows * rowStep));
  }

  moved() {
    const picture = this.picture;
    if (picture && this.isFitted) {
      this.centre = picture.toGround(picture.axesAt(picture.rows / 2, picture.columns / 2));
      this.scale = this.fittingScale();
    }
    this.draw();
    clearTimeout(this.settling);
    if (picture) this.settling = setTimeout(() => this.sharpen(picture).then(() => this.draw(), () => {}), 80);
  }

  sharpen(picture) {
    const { left, top, width, height } = this.area;
    const corners = [[left, top], [left + width, top + height]].map((corner) => this.toAxes(corner, picture));
    return picture.sharpen(...corners, this.scale * Math.min(devicePixelRatio, 2));
  }

  draw() {
    const { canvas, picture, area } = this;
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = "#151b23";
    pen.fillRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    pen.fillStyle = "#06080b";
    pen.fillRect(area.left, area.top, area.width, area.height);
    if (!picture) return;
    const range = this.range ?? [picture.black_db, picture.white_db];
    pen.save();
    pen.rect(area.left, area.top, area.width, area.height);
    pen.clip();
    for (const tile of [picture.overview, picture.detail].filter(Boolean)) {
      const [x, y] = this.toScreen(picture.axesAt(tile.top, tile.left));
      const [across, down] = [picture.columnStep, picture.rowStep].map((metres) => metres * tile.step * this.scale);
      pen.imageSmoothingEnabled = tile.step > 1 || Math.min(across, down) < 3;
      pen.imageSmoothingQuality = "high";
      pen.drawImage(tile.painted(picture.greys(...range)), x, y, tile.columns * across, tile.rows * down);
    }
    pen.restore();
    annotate(pen, this, range);
  }

  wheel(event) {
    event.preventDefault();
    this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), [event.offsetX, event.offsetY]);
  }

  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.travelled = this.pointers.size ? Infinity : 0;
    this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  }

  move(event) {
    if (!this.picture) return;
    const [now, before] = [[event.offsetX, event.offsetY], this.pointers.get(event.pointerId)];
    if (before) {
      this.pointers.set(event.pointerId, now);
      this.travelled += distance(now, before);
      const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
      if (other) this.zoom(distance(now, other) / Math.max(distance(before, other), 1), other);
      else if (this.travelled > DRAG_PIXELS) this.pan(now[0] - before[0], now[1] - before[1]);
    }
    this.onHover(this.toAxes(now));
  }

  release(event) {
    if (!this.pointers.delete(event.pointerId) || !this.picture || this.travelled > DRAG_PIXELS) return;
    const place = this.toAxes([event.offsetX, event.offsetY]);
    this.onHover(place);
    this.onPick(this.picture.toGround(place));
  }
}

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
