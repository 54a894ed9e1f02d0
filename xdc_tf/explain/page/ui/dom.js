// Small helpers for elements. Text is only ever set as text.
import { ticksIn } from "../state/clock.js";
import { clamp } from "../state/numbers.js";

const PIXELS_PER_TICK = 80;

export const byId = (id) => document.getElementById(id);
export const percent = (share) => `${100 * share}%`;
export const readable = (share) => `${(100 * share).toFixed(share < 0.095 ? 1 : 0)}%`;
// Adding zero turns -0 into 0.
export const twoDecimals = (value) => (Math.round(100 * value) / 100 + 0).toFixed(2);
export const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
export const isShown = (element) => element.offsetParent !== null;

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A copy of one of the page's <template> elements, and its parts by their `data-part`.
export function stamped(id) {
  const root = byId(id).content.firstElementChild.cloneNode(true);
  const parts = [...root.querySelectorAll("[data-part]")].map((own) => [own.dataset.part, own]);
  return { root, ...Object.fromEntries(parts) };
}

// Writing the same text again would cost a layout, and drop the user's selection of it.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Unlike `disabled`, this leaves the focus on a button that has just been used.
export const setEnabled = (button, isEnabled) => button.setAttribute("aria-disabled", !isEnabled);
export const setPressed = (button, isPressed) => button.setAttribute("aria-pressed", isPressed);

export function onPress(button, action) {
  button.addEventListener("click", (event) => {
    if (button.getAttribute("aria-disabled") !== "true") action(event);
  });
}

// For an edit: the second click of a double click may find another meaning under the pointer.
export function onSinglePress(button, action) {
  onPress(button, (event) => event.detail > 1 || action());
}

// Keeps one child for each key. Those that stay are not touched, so they keep focus and typed text.
export class Rows {
  #rows = new Map();

  // `make(key)` gives an object whose `root` is the child.
  constructor(parent, make) {
    Object.assign(this, { parent, make });
  }

  get(key) {
    return this.#rows.get(key);
  }

  rename(key, newKey) {
    const row = this.#rows.get(key);
    this.#rows.delete(key);
    this.#rows.set(newKey, row);
  }

  show(keys, update) {
    const wanted = new Set(keys);
    for (const [key, { root }] of this.#rows) {
      if (wanted.has(key)) continue;
      const hadFocus = root.contains(document.activeElement);
      root.remove();
      this.#rows.delete(key);
      if (hadFocus) this.parent.closest("[tabindex]")?.focus({ preventScroll: true });
    }
    const focused = document.activeElement;
    let next = this.parent.firstElementChild;
    keys.forEach((key, index) => {
      if (!this.#rows.has(key)) this.#rows.set(key, this.make(key));
      const row = this.#rows.get(key);
      // Moving a child takes its focus, so the others move around that one.
      if (row.root === next || row.root.contains(focused)) next = row.root.nextElementSibling;
      else this.parent.insertBefore(row.root, next);
      update(row, key, index);
    });
  }
}

// Whether all of `target` shows in the scrolling `box`.
export function isWithin(box, target) {
  const [outer, inner] = [box, target].map((own) => own.getBoundingClientRect());
  return outer.top - 1 <= inner.top && inner.bottom <= outer.bottom + 1;
}

// Unlike `scrollIntoView`, this never moves the page around the box.
export function scrollWithin(box, target) {
  if (isWithin(box, target)) return;
  const [outer, inner] = [box, target].map((own) => own.getBoundingClientRect());
  box.scrollTop += inner.top - outer.top - outer.height / 3;
}

// How far along an element the pointer is, from 0 to 1.
export function shareAlong(target, { clientX }) {
  const { left, width } = target.getBoundingClientRect();
  return clamp((clientX - left) / width, 0, 1);
}

const shareIn = ({ start, end }, seconds) => (seconds - start) / (end - start);

// Puts a mark over `span` in a strip that shows `view`. It is hidden outside that, or without a span.
export function placeMark(mark, span, view) {
  mark.hidden = !span || span.end < view.start - 1e-6 || span.start > view.end + 1e-6;
  if (mark.hidden) return;
  const [left, right] = [span.start, span.end].map((own) => clamp(shareIn(view, own), 0, 1));
  Object.assign(mark.style, { left: percent(left), width: percent(right - left) });
}

export const placeLine = (line, seconds, view) =>
  placeMark(line, { start: seconds, end: seconds }, view);

// A path in a box from 0 to 1 both ways. A span may have its own `top` and `bottom`.
export function barsPath(spans, view) {
  const x = (seconds) => clamp(shareIn(view, seconds), 0, 1).toFixed(5);
  return spans
    .filter(({ start, end }) => end > view.start && start < view.end)
    .map(
      ({ start, end, top = 0, bottom = 1 }) => `M${x(start)} ${bottom}V${top}H${x(end)}V${bottom}Z`,
    )
    .join("");
}

export function drawAxis(axis, view) {
  const ticks = ticksIn(view, Math.max(2, axis.clientWidth / PIXELS_PER_TICK));
  axis.replaceChildren(
    ...ticks.map(({ seconds, text }) => {
      const [tick, share] = [element("span", {}, text), shareIn(view, seconds)];
      // Those at the edges lean inwards.
      const shift = share < 0.04 ? 0 : share > 0.96 ? -1 : -0.5;
      Object.assign(tick.style, { left: percent(share), translate: percent(shift) });
      return tick;
    }),
  );
}

export function drawPixels(canvas, { width, height, pixels }) {
  Object.assign(canvas, { width, height });
  canvas.getContext("2d").putImageData(new ImageData(pixels, width, height), 0, 0);
}
