// What the pointer and the wheel do in the lanes.
import { selectionAt, selectionBetween, selectionOfTurn } from "../state/selections.js";
import { shareAlong } from "./dom.js";

const DRAG_PIXELS = 5;
const WHEEL_PIXELS_PER_DOUBLING = 200;
const PIXELS_PER_WHEEL_LINE = 30;

// A click goes there and selects a segment, a double click a turn, and a drag a span. `id` is null
// for a strip that is nobody's.
export function watchLane(strip, id, { session, listening, viewport }) {
  const secondsOf = (event) => viewport.secondsAt(shareAlong(strip, event));
  const isTrack = () => session.lineup.has(id);
  let press = null;

  strip.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    strip.setPointerCapture(event.pointerId);
    press = { x: event.clientX, seconds: secondsOf(event), isDrag: false };
  });
  strip.addEventListener("pointermove", (event) => {
    if (!press) return;
    press.isDrag ||= isTrack() && Math.abs(event.clientX - press.x) > DRAG_PIXELS;
    if (press.isDrag)
      session.select(selectionBetween(id, [press.seconds, secondsOf(event)], viewport), id);
  });
  strip.addEventListener("pointerup", () => {
    if (!press) return;
    const { seconds, isDrag } = press;
    press = null;
    if (!isDrag && isTrack()) session.select(selectionAt(id, seconds, session.lineup), id);
    if (!isDrag) listening.seek(seconds);
    else if (session.selection && !listening.player.isPlaying)
      listening.seek(session.selection.start);
  });
  strip.addEventListener("pointercancel", () => (press = null));
  strip.addEventListener("dblclick", (event) => {
    if (isTrack()) session.select(selectionOfTurn(id, secondsOf(event), session.lineup), id);
  });
}

// With Ctrl, or as a pinch, it zooms. With Shift, or sideways, it moves the view.
export function watchWheel(box, axis, viewport) {
  const turned = (event) => {
    const unit = event.deltaMode ? PIXELS_PER_WHEEL_LINE : 1;
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (event.ctrlKey || event.metaKey) {
      const factor = 2 ** ((unit * event.deltaY) / WHEEL_PIXELS_PER_DOUBLING);
      viewport.zoom(factor, viewport.secondsAt(shareAlong(axis, event)));
    } else if (sideways) {
      viewport.show(viewport.secondsAt((unit * (event.deltaX || event.deltaY)) / axis.clientWidth));
    } else return;
    event.preventDefault();
  };
  box.addEventListener("wheel", turned, { passive: false });
}
