// What is drawn around and over the image: axes, colour bar, scale bar, arrows and the measured point.

import { lengthText, roundStep, ticks } from "./dom.js";

export const MARGIN = { left: 40, right: 52, top: 16, bottom: 30 };
const [DIM, TEXT, AMBER, BLUE, SHADE] = ["#8d9bab", "#f0f4f8", "#ffc257", "#5cb8ff", "#06080bb0"];

export function annotate(pen, viewport, range) {
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  axes(pen, viewport);
  colourBar(pen, viewport.area, range);
  scaleBar(pen, viewport);
  arrows(pen, viewport);
  marker(pen, viewport);
}

function write(pen, text, x, y, align, colour = DIM) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y);
}

function axes(pen, viewport) {
  const { left, top, width, height } = viewport.area;
  const isMap = viewport.picture.is_north_up; // its rows run south, so their coordinate is minus north
  const [low, high] = [viewport.toAxes([left, top]), viewport.toAxes([left + width, top + height])];
  for (const [metres, text] of ticks(low[0], high[0], width / 60)) {
    const [x] = viewport.toScreen([metres, 0]);
    write(pen, text, x, top + height + 11, "center");
    pen.fillRect(x - 0.5, top + height, 1, 4);
  }
  for (const [metres, text] of ticks(low[1], high[1], height / 45)) {
    const [, y] = viewport.toScreen([0, metres]);
    write(pen, isMap && metres ? `−${text}`.replace("−−", "") : text, left - 6, y, "right");
    pen.fillRect(left - 4, y - 0.5, 4, 1);
  }
  write(pen, isMap ? "east (m)" : "azimuth (m)", left + width / 2, top + height + 24, "center");
  write(pen, isMap ? "north (m)" : "down-range (m)", 0, 6, "left");
}

function colourBar(pen, { left, top, width, height }, [black, white]) {
  const x = left + width + 6;
  const greys = pen.createLinearGradient(0, top, 0, top + height);
  greys.addColorStop(0, "#fff");
  greys.addColorStop(1, "#000");
  pen.fillStyle = greys;
  pen.fillRect(x, top, 10, height);
  write(pen, "dB", x, 6, "left");
  for (const [level, text] of ticks(black, white, height / 50)) {
    write(pen, text, x + 14, top + (height * (white - level)) / (white - black), "left");
  }
}

function scaleBar(pen, { area, scale }) {
  const metres = roundStep(45 / scale);
  const [x, y, length] = [area.left + 14, area.top + area.height - 14, metres * scale];
  pen.fillStyle = SHADE;
  pen.fillRect(x - 6, y - 20, length + 12, 28);
  write(pen, lengthText(metres), x + length / 2, y - 9, "center", TEXT);
  pen.fillRect(x, y, length, 3);
}

function arrows(pen, { area, picture }) {
  const both = [["N", picture.toAxes([0, 1]), TEXT], ["look", [0, 1], BLUE]];
  both.slice(0, picture.is_north_up ? 1 : 2).forEach(([name, [right, down], colour], place) => {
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
  const [x, y] = viewport.toScreen(viewport.picture.toAxes(viewport.marked));
  if (Math.abs(x - area.x) > area.width / 2 || Math.abs(y - area.y) > area.height / 2) return;
  Object.assign(pen, { strokeStyle: AMBER, lineWidth: 1.5 });
  pen.beginPath();
  pen.arc(x, y, Math.max(11, 3 * viewport.picture.resolution_m[0] * viewport.scale), 0, 2 * Math.PI);
  pen.stroke();
}
