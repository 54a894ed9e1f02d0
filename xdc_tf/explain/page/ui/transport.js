// The player's controls, and the clock that tells all else where the sound is.
import { clock, parseClock } from "../state/clock.js";
import { byId, setPressed, setText } from "./dom.js";

const PATIENCE_MILLISECONDS = 5000;

export function connectTransport({ listening, events }) {
  const { player, grid } = listening;
  const field = byId("position");
  let frame, watch;

  function tick() {
    cancelAnimationFrame(frame);
    events.emit("position", false);
    if (player.isPlaying) frame = requestAnimationFrame(tick);
  }

  function showPosition() {
    const text = clock(listening.place);
    if (document.activeElement !== field && field.value !== text) field.value = text;
  }

  events.on("position", showPosition);
  events.on("sound", () => {
    setText(byId("play"), player.isPlaying ? "Pause" : "Play");
    for (const id of ["play", "play-in-header"])
      byId(id).classList.toggle("playing", player.isPlaying);
    setText(byId("speed"), `${player.speed}×`);
    setPressed(byId("original"), listening.isOriginal);
    tick();
    clearTimeout(watch);
    watch = setTimeout(() => {
      if (player.isBlocked)
        events.emit(
          "message",
          "The browser does not start the sound. Is there a loudspeaker?",
          true,
        );
    }, PATIENCE_MILLISECONDS);
  });

  field.addEventListener("focus", () => field.select());
  field.addEventListener("blur", showPosition);
  field.addEventListener("keydown", ({ key }) => {
    if (key !== "Enter") return;
    const seconds = parseClock(field.value);
    if (seconds === null)
      return events.emit("message", "Write a time such as 4:05 or 1:04:05.2.", true);
    listening.seek(seconds);
    byId("lanes").focus({ preventScroll: true });
  });
  setText(byId("end"), clock(grid.end));
}
