// What is drawn around and over the image: axes, colour bar, scale bar, arrows, the measured point and the ruler.

import { QUANTITIES, UNKNOWN } from "./colours.js";
import { lengthText, roundStep, ticks } from "./dom.js";

export const MARGIN = { left: 40, right: 52, top: 16, bottom: 30 };
const [DIM, TEXT, AMBER, BLUE, GREEN, SHADE] = ["#8d9bab", "#f0f4f8", "#ffc257", "#5cb8ff", "#5fd6a0", "#06080bb0"];

export function annotate(pen, viewport) {
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  axes(pen, viewport);
  colourBar(pen, viewport);
  scaleBar(pen, viewport);
  arrows(pen, viewport);
  marker(pen, viewport);
  ruler(pen, viewport);
}

function write(pen, text, x, y, align, colour = DIM) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}

function axes(pen, viewport) {
  const { left, top, width, height } = viewport.area;
  const isMap = viewport.isNorthUp || viewport.picture.is_north_up; // y runs south, so it is minus north
  const [low, high] = [[left, top], [left + width, top + height]].map((corner) => viewport.inAxes(viewport.toPlace(corner)));
  for (const [metres, text] of ticks(low[0], high[0], width / 60)) {
    const x = left + (metres - low[0]) * viewport.scale;
    write(pen, text, x, top + height + 11, "center");
    pen.fillRect(x - 0.5, top + height, 1, 4);
  }
  for (const [metres, text] of ticks(low[1], high[1], height / 45)) {
    const y = top + (metres - low[1]) * viewport.scale;
    write(pen, isMap && metres ? `−${text}`.replace("−−", "") : text, left - 6, y, "right");
    pen.fillRect(left - 4, y - 0.5, 4, 1);
  }
  write(pen, isMap ? "east (m)" : "azimuth (m)", left + width / 2, top + height + 24, "center");
  write(pen, isMap ? "north (m)" : "down-range (m)", 0, 6, "left");
}

function colourBar(pen, { area: { left, top, width, height }, picture, shownRange: [low, high] }) {
  const { stops, title, hasUnknown } = QUANTITIES[picture.quantity];
  const x = left + width + 6;
  const colours = pen.createLinearGradient(0, top + height, 0, top);
  stops.forEach((stop, n) => colours.addColorStop(n / (stops.length - 1), `rgb(${stop})`));
  pen.fillStyle = colours;
  pen.fillRect(x, top, 10, height);
  write(pen, title, Math.min(x, left + width + MARGIN.right - pen.measureText(title).width), 6, "left");
  for (const [value, text] of ticks(low, high, height / 50)) {
    write(pen, text, x + 14, top + (height * (high - value)) / (high - low), "left");
  }
  if (!hasUnknown) return;
  write(pen, "unknown", x + 46, top + height + 24, "right");
  pen.fillStyle = `rgb(${UNKNOWN})`;
  pen.fillRect(x - 18, top + height + 19, 10, 10);
}

function scaleBar(pen, { area, scale }) {
  const metres = roundStep(45 / scale);
  const [x, y, length] = [area.left + 14, area.top + area.height - 14, metres * scale];
  pen.fillStyle = SHADE;
  pen.fillRect(x - 6, y - 20, length + 12, 28);
  write(pen, lengthText(metres), x + length / 2, y - 9, "center", TEXT);
  pen.fillRect(x, y, length, 3);
}

function arrows(pen, viewport) {
  const { area, drawn } = viewport;
  const both = [["N", viewport.inAxes([0, 1]), TEXT], ["look", viewport.inAxes(drawn.row_step_m), BLUE]];
  both.slice(0, drawn.is_north_up ? 1 : 2).forEach(([name, [right, down], colour], place) => {
    const [x, y] = [area.left + area.width - 22 - 34 * place, area.top + 22];
    pen.fillStyle = SHADE;
    pen.fillRect(x - 17, y - 17, 34, 48);
    write(pen, name, x, y + 22, "center", colour);
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan2(down, right));
    pen.fill(new Path2D("M13 0 L-11 -6 L-6 0 L-11 6 Z"));
    pen.restore();
  });
}

function marker(pen, viewport) {
  if (!viewport.marked) return;
  const { area } = viewport;
  const [x, y] = viewport.toScreen(viewport.marked);
  if (Math.abs(x - area.x) > area.width / 2 || Math.abs(y - area.y) > area.height / 2) return;
  Object.assign(pen, { strokeStyle: AMBER, lineWidth: 1.5 });
  pen.beginPath();
  pen.arc(x, y, Math.max(11, 3 * (viewport.picture.resolution_m?.[0] ?? 0) * viewport.scale), 0, 2 * Math.PI);
  pen.stroke();
}

function ruler(pen, viewport) {
  const { ruler: { ends }, area } = viewport;
  if (!ends) return;
  const [from, to] = ends.map((place) => viewport.toScreen(place));
  pen.save();
  pen.beginPath();
  pen.rect(area.left, area.top, area.width, area.height);
  pen.clip();
  for (const [strokeStyle, lineWidth] of [[SHADE, 4], [GREEN, 1.5]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.stroke(new Path2D(`M${from}L${to}` + [from, to].map((end) => `M${end}m-5 0h10m-5 -5v10`).join("")));
  }
  const [x, y, text] = [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2 - 16, viewport.ruler.text];
  const half = pen.measureText(text).width / 2 + 4;
  pen.fillStyle = SHADE;
  pen.fillRect(x - half, y - 9, 2 * half, 18);
  write(pen, text, x, y, "center", GREEN);
  pen.restore();
}
