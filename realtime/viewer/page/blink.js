// Shows a second picture in turn with the chosen one, on the same ground and in the same colours.

import { byId, html } from "./dom.js";
import { offset } from "./geodesy.js";
import { Picture } from "./picture.js";

const PERIOD_MS = 500;

export class Blink {
  isOn = false;

  constructor(viewport, onTurn) {
    Object.assign(this, { viewport, onTurn });
  }

  turn(isOn) {
    this.isOn = byId("blink").ariaPressed = isOn;
    clearInterval(this.timer);
    this.show(false);
    if (isOn) this.timer = setInterval(() => this.show(!this.viewport.showsSecond), PERIOD_MS);
  }

  show(showsSecond) {
    this.viewport.showsSecond = showsSecond;
    this.viewport.draw();
    this.onTurn();
  }

  // Offers what the picture that is shown can be blinked with, and fetches the one that the user has picked.
  async update(state, shown) {
    const offers = shown.key ? offered(state, shown) : [];
    const menu = byId("against");
    const listed = JSON.stringify(offers.map(({ value, text }) => [value, text]));
    if (listed !== this.listed && document.activeElement !== menu) {
      menu.replaceChildren(...offers.map(({ value, text }) => html("option", { value }, text)));
      if (offers.some(({ value }) => value === this.picked)) menu.value = this.picked;
      this.listed = listed;
    }
    byId("blink").disabled = menu.disabled = !offers.length && !this.isOn;
    const next = this.isOn ? offers.find(({ value }) => value === menu.value) : undefined;
    const id = next && `${state.run}/${state.other?.run}/${next.path}`;
    if (id === this.id) return;
    this.id = id;
    const picture = next && (await Picture.load(next.path).catch(() => null));
    if (id !== this.id) return;
    this.viewport.second = picture && Object.assign(movedTo(this.viewport.picture.site, picture), { caption: next.caption });
    this.viewport.moved();
  }
}

function offered({ pictures, other }, { key, index }) {
  const offers = [];
  const add = (value, text, path, caption) => offers.push({ value, text, path, caption });
  const isFrame = index !== undefined;
  if (other && isFrame && other.pictures.length) {
    const same = other.pictures.includes(index) ? index : other.pictures.at(-1);
    add("other", `the other run, ${other.title}`, `other/pictures/frame-${same}`, `Frame ${same} of ${other.title}`);
  } else if (other && (key === "strip" ? other.strip : other.maps[key])) {
    add("other", `the other run, ${other.title}`, `other/pictures/${key}`, `The same, of ${other.title}`);
  }
  const neighbour = pictures.findLast((each) => each < index) ?? pictures.find((each) => each > index);
  if (neighbour !== undefined) add("neighbour", "its neighbour", `pictures/frame-${neighbour}`, `Frame ${neighbour}`);
  for (const each of isFrame && offers.length ? pictures : []) add(`${each}`, `frame ${each}`, `pictures/frame-${each}`, `Frame ${each}`);
  return offers;
}

// Another run may have another site, and then its east and north are made this one's.
function movedTo(site, picture) {
  if (site.length !== 3 || picture.site.length !== 3) return picture;
  const shift = offset(site, picture.site);
  return Object.assign(picture, { site, shift, origin_m: picture.origin_m.map((metres, part) => metres + (shift[part] ?? 0)) });
}
