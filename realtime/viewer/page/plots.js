// Line plots: the radar's settings through an aperture, and a point's cuts.

import { byId, drawing, fixed, html, label, points, svg, ticks } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, BOTTOM] = [190, 100, 38, 16];
const COLOURS = ["blue", "amber", "green"];
// What to say of a frame that holds no curve of phase error, by its autofocus's outcome.
const OUTCOMES = {
  removed: "An error was removed, but not as one curve of phase.",
  failed: "It failed, and the points are still blurred.",
  "already sharp": "It found no error to remove.",
  "nothing to lock on to": "It found nothing to lock on to.",
};

function plot(xs, traces, xUnit, limits) {
  const values = traces.flat();
  let [low, high] = limits ?? [Math.min(...values), Math.max(...values)];
  const room = limits ? 0 : high - low > 1e-4 ? 0.08 * (high - low) : 1;
  [low, high] = [low - room, high + room];
  const x = (value) => LEFT + ((value - xs[0]) / (xs.at(-1) - xs[0] || 1)) * (WIDTH - LEFT - 14);
  const y = (value) => 5 + ((high - Math.min(Math.max(value, low), high)) / (high - low)) * (HEIGHT - BOTTOM - 5);
  return drawing(
    WIDTH,
    HEIGHT,
    ticks(low, high, 4.5).map(([value, text]) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${WIDTH - 14}` }),
      label(LEFT - 3, y(value) + 3, text, "end"),
    ]),
    xs.at(-1) > xs[0] && ticks(xs[0], xs.at(-1), 4).map(([value, text]) => label(x(value), HEIGHT - 3, text, "middle")),
    label(0, HEIGHT - 3, xUnit),
    traces.map((trace, n) =>
      svg("polyline", { class: `trace ${COLOURS[n]}`, points: points(trace.map((value, i) => [x(xs[i]), y(value)])) }),
    ),
  );
}

const card = (title, ...content) => html("div", { class: "card" }, html("h2", {}, title), ...content);
const key = (names) => names.map((name, n) => html("span", { class: COLOURS[n] }, ` ${name}`));

export function showPlots(telemetry, picture, isBefore) {
  const cards = [];
  if (telemetry?.time_s?.length > 1) {
    const seconds = telemetry.time_s.map((time) => time - telemetry.time_s[0]);
    // A setting that hardly changes is drawn as its change, which keeps the axis short.
    const setting = (title, values, per, unit) => {
      if (!values) return;
      const scaled = values.map((value) => value / per);
      const isSteady = Math.max(...scaled) - Math.min(...scaled) < 0.002 * Math.abs(scaled[0]);
      const zero = isSteady ? +scaled[0].toPrecision(5) : 0;
      const heading = zero ? `${title}, ${zero} ${unit} +` : `${title}, ${unit}`;
      cards.push(card(heading, plot(seconds, [scaled.map((value) => value - zero)], "s")));
    };
    setting("Frequency", telemetry.start_frequency_hz, 1e6, "MHz");
    setting("Phase", telemetry.phase_cycles, 1, "cycles");
    setting("PRF", telemetry.prf_hz, 1, "Hz");
    if (telemetry.sample_rate_hz) setting("A/D rate", telemetry.sample_rate_hz, 1e6, "MHz");
    else setting("Step", telemetry.frequency_step_hz, 1e3, "kHz");
    if (telemetry.error_east_m) {
      const errors = ["east", "north", "up"].map((axis) => telemetry[`error_${axis}_m`].map((metres) => 100 * metres));
      cards.push(card(["INS error, cm", key(["E", "N", "U"])], plot(seconds, errors, "s")));
    }
  }
  if (picture && picture.autofocus_rad.length) {
    const { autofocus_rad: common, autofocus_by_range_rad: byRange } = picture;
    const shares = common.map((_, n) => (100 * n) / (common.length - 1));
    const traces = byRange.some(Boolean) ? [common, byRange] : [common];
    cards.push(card([isBefore ? "Autofocus undone, rad" : "Autofocus, rad", traces.length > 1 && key(["along", "across"])], plot(shares, traces, "%")));
  } else if (picture) {
    cards.push(card("Autofocus", html("p", {}, OUTCOMES[picture.autofocus_outcome] ?? "No phase error was removed.")));
  }
  byId("plots").replaceChildren(...cards);
}

export function showResponse(response) {
  const [east, north] = response.position_m ?? [];
  byId("point").textContent =
    response.problem ?? `${fixed(east, 2)} m east, ${fixed(north, 2)} m north, peak ${fixed(response.level_db, 1, " dB")}`;
  const cuts = response.problem ? [] : [["range", response.down_range], ["azimuth", response.azimuth]];
  byId("cuts").replaceChildren(
    ...cuts.map(([name, cut]) =>
      html(
        "div",
        {},
        html(
          "p",
          {},
          `${name} width `,
          html("strong", { id: `${name}-width` }, fixed(cut.width_m, 3, " m")),
          html("small", {}, `sidelobes ${fixed(cut.peak_sidelobe_db, 1)}, in all ${fixed(cut.integrated_sidelobe_db, 1, " dB")}`),
        ),
        plot(cut.offset_m, [cut.level_db], "m", [-60, 2]),
      ),
    ),
  );
}
