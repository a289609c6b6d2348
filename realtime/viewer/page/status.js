// The header and the timeline.

import { byId, fixed, html } from "./dom.js";

export function showStatus(text, mood = "") {
  Object.assign(byId("status"), { textContent: text, className: mood });
}

export function showHeader(state) {
  byId("title").textContent = state.title;
  document.title = state.title ? `${state.title} – osar` : "osar";
  showStatus(state.outcome, state.is_live ? "good" : /^(failed|not answering)/.test(state.outcome) ? "bad" : "");
  const figures = [
    ["flown", fixed(state.flight_s, 1, " s")],
    ["frames", `${state.frames_written ?? state.pictures.length}${state.frames_asked ? ` of ${state.frames_asked}` : ""}`],
    ["latency", fixed(state.frames?.at(-1)?.latency_s, 2, " s")],
    ["pace", fixed(state.realtime_factor || null, 2, "×")],
    ["lost", fixed(state.frames_lost, 0), state.frames_lost ? "bad" : ""],
  ];
  byId("figures").replaceChildren(
    ...figures.map(([name, value, mood = ""]) => html("div", {}, html("dt", {}, name), html("dd", { class: mood }, value))),
  );
}

// Buttons are kept from one update to the next, so that a click is never lost to a redraw.
export function showTimeline(state, shownIndex, onChoose) {
  const timeline = byId("timeline");
  const lost = new Set(state.lost ?? []);
  const wanted = new Set([...state.pictures, ...lost]);
  const buttons = new Map([...timeline.children].map((button) => [+button.dataset.index, button]));
  for (const [index, button] of buttons) if (!wanted.has(index)) button.remove();
  const wasAtEnd = timeline.scrollLeft + timeline.clientWidth >= timeline.scrollWidth - 4;
  let following = null;
  for (const index of [...wanted].sort((a, b) => b - a)) {
    let button = buttons.get(index);
    if (!button) {
      button = timeline.insertBefore(html("button", { "data-index": index }, `${index}`), following);
      button.addEventListener("click", () => onChoose(index));
    }
    Object.assign(button, { disabled: lost.has(index), className: lost.has(index) ? "lost" : "" });
    button.ariaPressed = index === shownIndex;
    following = button;
  }
  if (wasAtEnd) timeline.scrollLeft = timeline.scrollWidth;
}
