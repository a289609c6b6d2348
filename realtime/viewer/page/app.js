// Joins the server's state, the user's choices and the panels.

import { byId, fixed } from "./dom.js";
import { showMap } from "./map.js";
import { fetchJson, Picture } from "./picture.js";
import { showPipeline } from "./pipeline.js";
import { showPlots, showResponse } from "./plots.js";
import { showHeader, showStatus, showTimeline } from "./status.js";
import { Viewport } from "./viewport.js";

const RETRY_MS = 1000;
const FRAME_LINGERS_MS = 900; // before the next aperture's first, coarse previews replace it
const PICK_PIXELS = 8;

let state = { pictures: [] };
let choice = "latest"; // or "strip", or a frame's index
let isBefore = false;
let mover = null; // the place about which the chosen frame is refocused
let shown = { id: null };
let isLoading = false;
let picked = null;

const viewport = new Viewport(byId("picture"), {
  onHover(place) {
    const [east, north] = viewport.picture.toGround(place);
    const level = fixed(viewport.picture.levelAt(place), 1, " dB");
    byId("readout").textContent = `${fixed(east, 1)} m east, ${fixed(north, 1)} m north, ${level}`;
  },
  onPick(place) {
    picked = { east_m: place[0], north_m: place[1], search_m: Math.max(PICK_PIXELS / viewport.scale, 1) };
    measure().catch(() => {});
  },
});

function connect() {
  const link = new WebSocket(new URL("live", location.href.replace(/^http/, "ws")));
  link.onmessage = ({ data }) => {
    const fresh = JSON.parse(data);
    if (fresh.run !== state.run && !fresh.pictures.includes(choice)) choice = "latest";
    state = fresh;
    showHeader(state);
    showPipeline(state);
    refresh();
    // A hidden or frozen page draws nothing, so it stops asking, and the run stops making previews for it.
    requestAnimationFrame(() => link.readyState === WebSocket.OPEN && link.send("next"));
  };
  link.onclose = () => {
    showStatus("reconnecting", "bad");
    setTimeout(connect, RETRY_MS);
  };
}

function wanted() {
  const { preview, pictures, strip } = state;
  if (choice === "strip" && strip) return { key: "strip", version: strip, caption: "Strip" };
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
  showPanels();
  const next = wanted();
  const id = next && `${state.run}/${next.key}/${next.version}`;
  if (!next || id === shown.id || isLoading) return;
  isLoading = true;
  try {
    const run = state.run;
    const picture = await Picture.load(next.key);
    if (!picture) return;
    await viewport.show(picture);
    shown = { ...next, id, run, at: performance.now() };
    byId("caption").textContent = `${next.caption} · ${picture.nrs === 1 ? picture.algorithm : `NRS ${picture.nrs.toFixed(4)}`}`;
    showPanels();
    showRange();
    await measure();
  } catch (error) {
    byId("caption").textContent = error.message;
    mover = null;
  } finally {
    isLoading = false;
  }
}

function showPanels() {
  const picture = viewport.picture;
  const isFollowing = typeof choice !== "number" && state.is_live;
  const telemetry = isFollowing ? state.telemetry : (picture?.telemetry ?? state.telemetry);
  const source = state.stages?.find(({ name }) => ["radar", "reader", "listener"].includes(name));
  showMap(telemetry, isFollowing ? (source?.fill ?? state.preview?.share ?? 0) : 0.5, state.trail_m);
  showPlots(telemetry, choice !== "strip" && (shown.share === undefined ? picture : viewport.lastFrame));
  if (shown.share === undefined) viewport.lastFrame = picture;
  showTimeline(state, shown.share === undefined ? shown.index : null, choose);
  Object.assign(byId("share"), { value: shown.share ?? 1, hidden: !state.is_live });
  byId("follow").ariaPressed = choice === "latest";
  Object.assign(byId("strip"), { hidden: !state.strip, ariaPressed: choice === "strip" });
  const canRefocus = picked && choice !== "strip" && viewport.lastFrame && !state.strip;
  Object.assign(byId("refocus"), { hidden: !canRefocus, ariaPressed: mover !== null });
  const canCompare = choice !== "strip" && viewport.lastFrame?.autofocus_rad.length;
  Object.assign(byId("before"), { disabled: !isBefore && !canCompare, ariaPressed: isBefore });
}

function showRange() {
  const picture = viewport.picture;
  if (!picture) return;
  const range = viewport.range ?? [picture.black_db, picture.white_db];
  ["black", "white"].forEach((id, n) => {
    Object.assign(byId(id), { min: picture.floor_db, max: picture.floor_db + 255 * picture.step_db, value: range[n], disabled: false });
  });
  byId("automatic").ariaPressed = !viewport.range;
  viewport.draw();
}

async function measure() {
  const asked = picked;
  const response = asked && (await fetchJson(`pictures/${viewport.picture.key}/response`, asked));
  if (!response || asked !== picked) return;
  showResponse(response);
  showPanels();
  viewport.marked = response.position_m;
  viewport.draw();
}

function choose(what, moverPlace = null) {
  [choice, isBefore, mover] = [what, isBefore && typeof what === "number", moverPlace];
  shown.at = 0;
  refresh();
}

function setRange(range) {
  viewport.range = range;
  showRange();
}

function save() {
  viewport.canvas.toBlob((blob) => {
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download: `osar-${viewport.picture?.key ?? "view"}.png` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

const actions = {
  "zoom-in": () => viewport.zoom(2),
  "zoom-out": () => viewport.zoom(0.5),
  fit: () => viewport.fit(),
  follow: () => choose("latest"),
  strip: () => choose("strip"),
  automatic: () => setRange(null),
  save,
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
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("black").addEventListener("input", ({ target }) => setRange([+target.value, Math.max(+byId("white").value, +target.value + 1)]));
byId("white").addEventListener("input", ({ target }) => setRange([Math.min(+byId("black").value, target.value - 1), +target.value]));
connect();
