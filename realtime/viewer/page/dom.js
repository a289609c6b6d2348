// Builds elements. Strings become text nodes, so nothing from a user's file is ever read as markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const drawing = (width, height, ...children) => svg("svg", { viewBox: `0 0 ${width} ${height}` }, ...children);

export const label = (x, y, text, anchor = "start", kind = "") =>
  svg("text", { x, y, "text-anchor": anchor, class: kind }, text);

export const points = (places) => places.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

export const fixed = (value, digits, unit = "") =>
  value == null ? "–" : `${value.toFixed(digits).replace(/^-(?=[0.]+$)/, "").replace("-", "−")}${unit}`;

// The 1, 2 or 5 times a power of ten that is at least `least`.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

// Round values from `low` to `high`, at most about `count` of them, each with its label.
export function ticks(low, high, count) {
  const step = roundStep((high - low) / count);
  const digits = Math.min(Math.max(-Math.floor(Math.log10(step)), 0), 12);
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high && found.length <= 2 * count; n++) {
    found.push([n * step, fixed(n * step, digits)]);
  }
  return found;
}

export const lengthText = (metres) => (metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(3)} m`);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}
