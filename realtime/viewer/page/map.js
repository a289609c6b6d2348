// The track, the beam and the patch from above, with north up.

import { byId, drawing, label, lengthText, points, roundStep, svg } from "./dom.js";

const EDGE = 16;

export function showMap(telemetry, share, trail = []) {
  if (!telemetry) return byId("map").replaceChildren();
  const { clientWidth: width, clientHeight: height } = byId("map");
  const { centre_m: centre, sides_m: sides, bearing_rad: bearing, expected_m: expected } = telemetry;
  const flown = telemetry.east_m?.map((east, n) => [east, telemetry.north_m[n]]) ?? [];
  const aircraft = expected[Math.round(share * (expected.length - 1))];

  const [sin, cos] = [Math.sin(bearing), Math.cos(bearing)];
  const beside = (down, across) => [centre[0] + down * sin - across * cos, centre[1] + down * cos + across * sin];
  const patch = [[-1, -1], [-1, 1], [1, 1], [1, -1]].map(([down, across]) => beside((down * sides[0]) / 2, (across * sides[1]) / 2));
  const range = Math.hypot(aircraft[0] - centre[0], aircraft[1] - centre[1], aircraft[2]);
  const halfWidth = telemetry.beam_rad ? (range * telemetry.beam_rad) / 2 : sides[1] / 2;
  const beam = [aircraft, beside(sides[0] / 2, -halfWidth), beside(sides[0] / 2, halfWidth)];

  const everything = [...patch, ...trail, ...expected];
  const [[west, east], [south, north]] = [0, 1].map((axis) => {
    const values = everything.map((place) => place[axis]);
    return [Math.min(...values), Math.max(...values)];
  });
  const scale = Math.min((width - 2 * EDGE) / (east - west), (height - 2 * EDGE) / (north - south));
  const onMap = ([x, y]) => [width / 2 + (x - (west + east) / 2) * scale, height / 2 - (y - (south + north) / 2) * scale];
  const shape = (tag, kind, places) => svg(tag, { class: kind, points: points(places.map(onMap)) });
  const [x, y] = onMap(aircraft);
  const course = Math.atan2(expected.at(-1)[0] - expected[0][0], expected.at(-1)[1] - expected[0][1]);
  const bar = roundStep(30 / scale);
  byId("map").replaceChildren(
    drawing(
      width,
      height,
      shape("polygon", "wash blue", beam),
      [trail, expected].map((track) => shape("polyline", "trace dashed", track)),
      shape("polygon", "trace amber", patch),
      svg("path", { class: "solid", d: "M0 -4 L7 8 L0 5 L-7 8 Z", transform: `translate(${x} ${y}) rotate(${(course * 180) / Math.PI})` }),
      shape("polyline", "trace thick green", flown),
      label(0, 10, `range ${lengthText(+range.toPrecision(3))}`),
      label(0, 24, `height ${lengthText(+aircraft[2].toPrecision(3))}`),
      label(0, 38, `patch ${lengthText(sides[0])}`),
      label(width, 10, "N ↑", "end"),
      svg("path", { class: "trace", d: `M1 ${height - 3}h${bar * scale}` }),
      label(1, height - 8, lengthText(bar)),
    ),
  );
}
