// The header, the verdict and the timeline.

import { byId, fixed, html } from "./dom.js";

const GRADES = { sharp: "green", soft: "amber", smeared: "red" };

export function showStatus(text, mood = "") {
  Object.assign(byId("status"), { textContent: text, className: mood });
}

export function showHeader(state) {
  byId("title").textContent = state.title;
  document.title = state.title ? `${state.title} – osar` : "osar";
  showStatus(state.outcome, state.outcome === "paused" ? "held" : state.is_live ? "good" : /^(failed|not answering)/.test(state.outcome) ? "bad" : "");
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

// A frame can be on the disk before its verdict is given, so the run's state may know more than the picture.
// Only some of a video's frames are judged, and the others show the last verdict.
export function showVerdict(state, frame, isVideo) {
  const isFor = ({ index, verdict }) => verdict && (index === frame.index || (isVideo && index < frame.index));
  const judged = frame?.verdict ? frame : frame && state.frames?.findLast(isFor);
  const text = judged?.verdict;
  const changes = Object.entries(frame?.telemetry?.changes ?? {}).map(([key, value]) => `${key} = ${value}`);
  const content = JSON.stringify([judged?.index, text, changes]);
  const [card, paragraph] = [byId("judged"), byId("verdict")];
  card.hidden = !text && !(frame && state.is_live);
  if (!text || card.content === content) return;
  const [, grade, rest] = text.match(/^([^:\n]*:)?(.*)$/s);
  card.content = content;
  byId("verdict-title").textContent = `Verdict on frame ${judged.index}`;
  paragraph.replaceChildren(html("strong", { class: GRADES[grade?.slice(0, -1)] ?? "" }, grade), rest);
  if (changes.length) paragraph.append(`\nflown with ${changes.join(", ")}`);
}

// Buttons are kept from one update to the next, so that a click is never lost to a redraw.
export function showTimeline(state, shownIndex, onChoose) {
  const timeline = byId("timeline");
  const lost = new Set(state.lost ?? []);
  const wanted = new Set([...state.pictures, ...lost]);
  const buttons = new Map([...timeline.children].map((button) => [+button.dataset.index, button]));
  for (const [index, button] of buttons) if (!wanted.has(index)) button.remove();
  const wasAtEnd = timeline.scrollLeft + timeline.clientWidth >= timeline.scrollWidth - 4;
  let [following, moved] = [null, null];
  for (const index of [...wanted].sort((a, b) => b - a)) {
    let button = buttons.get(index);
    if (!button) {
      button = timeline.insertBefore(html("button", { "data-index": index }, `${index}`), following);
      button.addEventListener("click", () => onChoose(index));
    }
    Object.assign(button, { disabled: lost.has(index), className: lost.has(index) ? "lost" : "" });
    if (index === shownIndex && button.ariaPressed !== "true") moved = button;
    button.ariaPressed = index === shownIndex;
    following = button;
  }
  if (moved) timeline.scrollLeft = moved.offsetLeft - timeline.offsetLeft - timeline.clientWidth / 2;
  else if (wasAtEnd) timeline.scrollLeft = timeline.scrollWidth;
}
