// The distance and the bearing between two places, which are laid by a drag or by two clicks.

import { byId, fixed } from "./dom.js";

export class Ruler {
  isOn = false;
  isOpen = false; // its second end follows the pointer
  ends = null;

  constructor(onChange) {
    this.onChange = onChange;
  }

  get text() {
    const [east, north] = [0, 1].map((part) => this.ends[1][part] - this.ends[0][part]);
    const metres = Math.hypot(east, north);
    return `${fixed(metres, metres < 2 ? 3 : metres < 200 ? 2 : 1, " m")}, bearing ${fixed(((Math.atan2(east, north) * 180) / Math.PI + 360) % 360, 1, "°")}`;
  }

  turn(isOn) {
    this.set({ isOn, isOpen: false, ends: null });
  }

  start(place) {
    this.set({ isOpen: true, ends: [place, place] });
  }

  reach(place) {
    this.set({ ends: [this.ends[0], place] });
  }

  finish(place) {
    this.set({ isOpen: false, ends: [this.ends[0], place] });
  }

  set(changes) {
    Object.assign(this, changes);
    byId("ruler").ariaPressed = this.isOn;
    byId("distance").textContent = this.ends ? this.text : this.isOn ? "Drag, or click twice" : "";
    this.onChange();
  }
}
