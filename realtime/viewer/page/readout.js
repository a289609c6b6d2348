// What lies under the pointer: its place on the ground and on the Earth, and its value.

import { QUANTITIES } from "./colours.js";
import { byId, fixed } from "./dom.js";
import { latitudeLongitude } from "./geodesy.js";
import { fetchJson } from "./picture.js";

let latest = null;
let isAsking = false;

// A tile's byte gives a level well enough. A map's values and a frame's heights are asked of the server.
export async function showReadout(picture, place) {
  const level = picture.quantity === "level_db" && picture.valueAt(place);
  latest = { picture, place, known: typeof level === "number" ? { level_db: level } : {} };
  if (picture.quantity === "level_db" && !picture.has_heights) return write(latest, {});
  if (isAsking) return;
  isAsking = true;
  for (let asked = null; asked !== latest; ) {
    asked = latest;
    const [east, north] = asked.place.map((metres, part) => metres - (asked.picture.shift?.[part] ?? 0));
    write(asked, await fetchJson(`${asked.picture.path}/values`, { east_m: east, north_m: north }).catch(() => null));
  }
  isAsking = false;
}

function write({ picture, place, known }, answer) {
  const values = { ...known, ...answer };
  const parts = [`${fixed(place[0], 1)} m east`, `${fixed(place[1], 1)} m north`];
  for (const key of new Set([picture.quantity, ...Object.keys(QUANTITIES)])) {
    const { name, digits, unit } = QUANTITIES[key];
    if (key in values) parts.push(name + (values[key] === null ? "unknown" : fixed(values[key], digits, unit)));
  }
  if (picture.site.length === 3) {
    const [latitude, longitude] = latitudeLongitude(picture.site, [...place, picture.origin_m[2] + (values.height_m ?? 0)]);
    parts.push(`latitude ${latitude.toFixed(6)}°`, `longitude ${longitude.toFixed(6)}°`); // with a minus that can be pasted
  }
  byId("readout").textContent = parts.join(", ");
}
