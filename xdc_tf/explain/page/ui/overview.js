// The whole recording in one strip, with the span that the lanes show.
import { colourOf } from "./badges.js";
import { barsPath, byId, placeLine, placeMark, shareAlong } from "./dom.js";

export function connectOverview({ session, listening, viewport, events }) {
  const [strip, { grid }] = [byId("overview"), viewport];

  events.on("lineup", () => {
    const {
      lineup,
      lineup: { people },
    } = session;
    const svg = strip.querySelector("svg");
    svg.replaceChildren(
      ...people.map(({ id }, row) => {
        const [top, bottom] = [row / people.length, (row + 1) / people.length];
        const path = document.createElementNS(svg.namespaceURI, "path");
        path.setAttribute(
          "d",
          barsPath(
            lineup.turnsOf(id).map((turn) => ({ ...turn, top, bottom })),
            grid,
          ),
        );
        path.setAttribute("fill", colourOf(id, lineup));
        return path;
      }),
    );
  });
  events.on("view", () => placeMark(strip.querySelector(".shown"), viewport, grid));
  events.on("position", () => placeLine(strip.querySelector(".playhead"), listening.place, grid));

  // The view follows a drag, and the sound goes to where it ends.
  const secondsOf = (event) => grid.start + shareAlong(strip, event) * grid.duration;
  strip.addEventListener(
    "pointerdown",
    (event) => event.button || strip.setPointerCapture(event.pointerId),
  );
  strip.addEventListener("pointermove", (event) => {
    if (strip.hasPointerCapture(event.pointerId)) viewport.centre(secondsOf(event));
  });
  strip.addEventListener("pointerup", (event) => {
    if (!strip.hasPointerCapture(event.pointerId)) return;
    viewport.centre(secondsOf(event));
    listening.seek(secondsOf(event));
  });
}
