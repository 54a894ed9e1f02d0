// Which panel is shown. In a wide window, one of them stands beside the lanes all the time.
import { byId, element, isShown, onPress, setPressed } from "./dom.js";

export class Tabs {
  #isWide = matchMedia("(min-width: 900px)");
  #buttons = new Map();

  // `ids` are those of the panels that this page has; the first is the one for the side.
  constructor(ids, wanted, events) {
    Object.assign(this, { ids, wanted, events });
    for (const id of ids) {
      const button = element("button", { type: "button", id: `show-${id}` }, byId(id).ariaLabel);
      onPress(button, ({ detail }) => (detail ? this.show(id) : this.enter(id)));
      this.#buttons.set(id, byId("tabs").appendChild(button));
    }
    this.#isWide.addEventListener("change", () => this.#arrange());
    this.#arrange();
  }

  show(id) {
    if (!(this.#isWide.matches && id === this.ids[0])) this.current = id;
    for (const [own, button] of this.#buttons) {
      const isAside = this.#isWide.matches && own === this.ids[0];
      button.hidden = isAside;
      byId(own).hidden = !isAside && own !== this.current;
      setPressed(button, own === this.current);
    }
    this.events.emit("tab");
  }

  // For the keyboard: the panel gets the focus, so that it can be scrolled.
  enter(id) {
    this.show(id);
    const panel = byId(id);
    const part = panel.querySelector("[data-scrolls]");
    (part && getComputedStyle(part).overflowY === "auto" ? part : panel).focus();
  }

  #arrange() {
    const [side] = this.ids;
    byId(this.#isWide.matches ? "side" : "panels").append(byId(side));
    this.show(this.#isWide.matches ? this.wanted : side);
  }
}

// Calls `draw` after those events while the panel is shown, and when it comes to be shown.
export function drawWhileShown(panel, events, names, draw) {
  events.on(`${names} tab`, () => isShown(panel) && draw());
}
