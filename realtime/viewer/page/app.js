// Joins the server's state, the user's choices and the panels.

import { Blink } from "./blink.js";
import { byId } from "./dom.js";
import { showMap } from "./map.js";
import { fetchJson, Picture } from "./picture.js";
import { showPipeline } from "./pipeline.js";
import { showPlots, showResponse } from "./plots.js";
import { showReadout } from "./readout.js";
import { Ruler } from "./ruler.js";
import { showHeader, showStatus, showTimeline, showVerdict } from "./status.js";
import { showSteering } from "./steering.js";
import { isFilmPlaying, isFilmShown, playFilm, showVideo, stepFilm, VIDEO_FRAMES_PER_S } from "./video.js";
import { Viewport } from "./viewport.js";

const RETRY_MS = 1000;
const FRAME_LINGERS_MS = 900; // before the next aperture's first, coarse previews replace it
const PANELS_EVERY_MS = 140;
const PICK_PIXELS = 8;
const STILL_FRAMES_PER_S = 2;
const VIDEO_FRAME_S = 0.4; // frames that take less flight time than this are a video's
const WHOLES = { strip: "Strip", change: "Change", height: "Height", coherence: "Coherence", video: "Video" };

let state = { pictures: [], maps: {} };
let choice = "latest"; // or one of WHOLES, or a frame's index
let isBefore = false;
let mover = null; // the place about which the chosen frame is refocused
let shown = { id: null };
let isLoading = false;
let picked = null;
let playing = null; // the timer that moves the timeline on
let panelsAt = 0;

const ruler = new Ruler(() => viewport.draw());
const viewport = new Viewport(byId("picture"), {
  ruler,
  onHover: (place) => showReadout(viewport.drawn, place),
  onPick(place) {
    picked = { east_m: place[0], north_m: place[1], search_m: Math.max(PICK_PIXELS / viewport.scale, 1) };
    measure().catch(() => {});
  },
});
const blink = new Blink(viewport, showCaption);

const versionOf = (whole) => state.maps[whole] ?? state[whole]?.stamp ?? state[whole];
const isVideo = () => Boolean(state.video) || (state.frames?.length > 1 && state.frames.at(-1).aperture_s < VIDEO_FRAME_S);

function connect() {
  const link = new WebSocket(new URL("live", location.href.replace(/^http/, "ws")));
  link.onmessage = ({ data }) => {
    const fresh = JSON.parse(data);
    if (fresh.run !== state.run && !fresh.pictures.includes(choice)) choice = "latest";
    state = fresh;
    showHeader(state);
    showSteering(state);
    refresh();
    // A hidden or frozen page draws nothing, so it stops asking, and the run stops making previews for it.
    requestAnimationFrame(() => link.readyState === WebSocket.OPEN && link.send(state.is_live && isVideo() ? "soon" : "next"));
  };
  link.onclose = () => {
    showStatus("reconnecting", "bad");
    setTimeout(connect, RETRY_MS);
  };
}

// The strip, map or video to show. A folder that has no frames of its own opens on one.
function wantedWhole() {
  if (choice in WHOLES && versionOf(choice)) return choice;
  if (choice !== "latest" || state.is_live) return undefined;
  return state.video && !state.has_frame_files ? "video" : Object.keys(WHOLES).find((whole) => !state.pictures.length && versionOf(whole));
}

function wanted() {
  const { preview, pictures } = state;
  const whole = wantedWhole();
  if (whole) return { key: whole, version: versionOf(whole), caption: WHOLES[whole] };
  const index = pictures.includes(choice) ? choice : pictures.at(-1);
  const lingers = shown.id && (shown.index < index || (shown.index === index && shown.share === undefined && performance.now() < shown.at + FRAME_LINGERS_MS));
  if (choice === "latest" && preview && !lingers) {
    const caption = `Frame ${preview.index}, ${Math.round(100 * preview.share)}% of the aperture`;
    return { key: `preview-${preview.serial}`, index: preview.index, share: preview.share, caption };
  }
  if (index === undefined || (choice === "latest" && state.is_live && shown.run === state.run && shown.index > index)) return null;
  if (mover) return { key: `refocused-${index}_${mover}`, index, caption: `Frame ${index}, refocused` };
  const caption = `Frame ${index}${isBefore ? ", before autofocus" : ""}`;
  return { key: `${isBefore ? "before" : "frame"}-${index}`, index, caption };
}

async function refresh() {
  showControls();
  const next = wanted();
  const id = next && `${state.run}/${next.key}/${next.version}`;
  if (!next || id === shown.id || isLoading) return;
  isLoading = true;
  try {
    const run = state.run;
    const picture = next.key === "video" ? null : await Picture.load(`pictures/${next.key}`);
    if (picture) await viewport.show(picture);
    else if (next.key !== "video") return;
    showVideo(picture ? null : state.video);
    const how = !picture?.algorithm ? "" : ` · ${picture.nrs === 1 ? picture.algorithm : `NRS ${picture.nrs.toFixed(4)}`}`;
    shown = { ...next, id, run, caption: next.caption + how, at: performance.now() };
    if (picture?.quantity === "level_db" && next.share === undefined) viewport.lastFrame = picture;
    showCaption();
    showControls(!playing && !isVideo());
    showRange();
    await measure();
  } catch (error) {
    byId("caption").textContent = error.message;
    mover = null;
  } finally {
    isLoading = false;
  }
  if (shown.id === id) refresh(); // the user may have chosen another meanwhile
}

function showCaption() {
  const text = viewport.drawn === viewport.picture ? shown.caption : viewport.drawn.caption;
  if (text) byId("caption").textContent = text;
}

function showControls(hasChanged = false) {
  const isWhole = shown.key in WHOLES;
  const frame = !isWhole && viewport.lastFrame;
  showTimeline(state, shown.share === undefined ? shown.index : null, (index) => (play(false), choose(index)));
  showVerdict(state, shown.key === "video" ? state.frames?.at(-1) : frame, isVideo());
  blink.update(state, shown);
  Object.assign(byId("share"), { value: shown.share ?? 1, hidden: !state.is_live });
  Object.assign(byId("follow"), { ariaPressed: choice === "latest" && !isWhole, hidden: !state.pictures.length && !state.is_live && isWhole });
  for (const whole in WHOLES) Object.assign(byId(whole), { hidden: !versionOf(whole), ariaPressed: shown.key === whole });
  const isPlaying = isFilmShown() ? isFilmPlaying() : Boolean(playing);
  Object.assign(byId("play"), { ariaPressed: isPlaying, disabled: !isFilmShown() && state.pictures.length < 2 });
  Object.assign(byId("refocus"), { hidden: !(picked && frame && !state.strip), ariaPressed: mover !== null });
  Object.assign(byId("before"), { disabled: !isBefore && !frame?.autofocus_rad?.length, ariaPressed: isBefore });
  if (hasChanged || performance.now() > panelsAt + PANELS_EVERY_MS) showPanels(frame);
}

function showPanels(frame) {
  panelsAt = performance.now();
  const isFollowing = typeof choice !== "number" && state.is_live;
  const telemetry = isFollowing ? state.telemetry : (viewport.picture?.telemetry ?? state.telemetry);
  const source = state.stages?.find(({ name }) => ["radar", "reader", "listener"].includes(name));
  showPipeline(state);
  showMap(telemetry, isFollowing ? (source?.fill ?? state.preview?.share ?? 0) : 0.5, state.trail_m);
  showPlots(telemetry, frame, shown.key?.startsWith("before"));
}

function showRange() {
  const picture = viewport.picture;
  if (!picture) return;
  const { floor, step } = picture.scale;
  ["black", "white"].forEach((id, n) => {
    Object.assign(byId(id), { min: floor, max: floor + 255 * step, step, value: viewport.shownRange[n], disabled: false });
    byId(`${id}-name`).textContent = (picture.quantity === "height_m" ? ["Low", "High"] : ["Black", "White"])[n];
  });
  byId("automatic").ariaPressed = !viewport.range;
}

async function measure() {
  const asked = picked;
  const response = asked && (await fetchJson(`${viewport.picture.path}/response`, asked));
  if (!response || asked !== picked) return;
  showResponse(response);
  showControls();
  viewport.marked = response.position_m;
  viewport.draw();
}

function choose(what, moverPlace = null) {
  [choice, isBefore, mover] = [what, isBefore && typeof what === "number", moverPlace];
  shown.at = 0;
  refresh();
}

// Moves along the timeline. Only playing goes round from its end to its start.
function step(frames, wraps = false) {
  if (isFilmShown()) return stepFilm(frames);
  const { pictures } = state;
  const from = pictures.indexOf(typeof choice === "number" ? choice : shown.index);
  const to = (from < 0 ? pictures.length - (shown.share === undefined) : from) + frames;
  if (pictures.length) choose(pictures[wraps ? to % pictures.length : Math.min(Math.max(to, 0), pictures.length - 1)]);
}

// A frame that is slow to come holds the timeline back, so that none is passed over.
function play(plays) {
  clearTimeout(playing);
  playing = null;
  if (isFilmShown()) playFilm(plays);
  else if (plays) advance(performance.now());
  showControls();
}

function advance(dueAt) {
  if (!isLoading) {
    step(1, true);
    dueAt = Math.max(dueAt + 1000 / (isVideo() ? VIDEO_FRAMES_PER_S : STILL_FRAMES_PER_S), performance.now());
  }
  playing = setTimeout(() => advance(dueAt), dueAt - performance.now());
}

function setRange(range) {
  viewport.range = range;
  showRange();
  viewport.draw();
}

function save() {
  viewport.canvas.toBlob((blob) => {
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download: `osar-${shown.key ?? "view"}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

const actions = {
  "zoom-in": () => viewport.zoom(2),
  "zoom-out": () => viewport.zoom(0.5),
  fit: () => viewport.fit(),
  ruler: () => ruler.turn(!ruler.isOn),
  play: () => play(byId("play").ariaPressed !== "true"),
  follow: () => (play(false), choose("latest")),
  ...Object.fromEntries(Object.keys(WHOLES).map((whole) => [whole, () => (play(false), choose(whole))])),
  automatic: () => setRange(null),
  save,
  north() {
    viewport.isNorthUp = byId("north").ariaPressed = !viewport.isNorthUp;
    viewport.moved();
  },
  blink() {
    blink.turn(!blink.isOn);
    showControls();
  },
  refocus() {
    const place = `${picked.east_m.toFixed(1)}_${picked.north_m.toFixed(1)}`;
    picked.search_m = 12 * viewport.picture.resolution_m[1];
    choose(viewport.lastFrame.index, mover ? null : place);
  },
  before() {
    isBefore = !isBefore;
    choose(viewport.lastFrame.index);
  },
};
const moves = { ArrowLeft: -1, ArrowRight: 1, Home: -1e9, End: 1e9 };

for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("against").addEventListener("change", ({ target }) => {
  blink.picked = target.value;
  showControls();
});
const leastRange = () => 2 * viewport.picture.scale.step;
byId("black").addEventListener("input", ({ target }) => setRange([+target.value, Math.max(+byId("white").value, +target.value + leastRange())]));
byId("white").addEventListener("input", ({ target }) => setRange([Math.min(+byId("black").value, target.value - leastRange()), +target.value]));
document.addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("input:not([type=checkbox]), select, video")) return;
  if (event.key in moves) {
    play(false);
    step(moves[event.key]);
  } else if (event.key === " " && !event.target.matches("button, input")) actions.play();
  else if (event.key === "Escape") ruler.turn(false);
  else return;
  event.preventDefault();
});
connect();
