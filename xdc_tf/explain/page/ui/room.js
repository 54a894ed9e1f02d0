// How a sound dies away in the room that was fitted.
import { byId, element, percent } from "./dom.js";

const FLOOR_DB = -40;
const COLOURS = ["#f0e442", "#2fd6a3", "#f07bc0"];

export function drawRoom(curves, { frameRate }) {
  const plot = byId("decay");
  const last = curves[0].decibels.length - 1;
  curves.forEach(({ hertz, decibels }, index) => {
    const badge = byId("decay-legend").appendChild(
      element("span", { className: "badge" }, `${hertz} Hz`),
    );
    const path = plot.querySelectorAll("path")[index];
    path.setAttribute(
      "d",
      decibels.map((level, lag) => `${lag ? "L" : "M"}${lag / last} ${level / FLOOR_DB}`).join(""),
    );
    for (const own of [badge, path]) own.style.setProperty("--colour", COLOURS[index]);
  });
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    const level = plot.appendChild(
      element("span", { className: "hertz" }, `${FLOOR_DB * share} dB`),
    );
    level.style.bottom = percent(1 - share);
    const delay = element("span", {}, `${Math.round((1000 * share * last) / frameRate)} ms`);
    Object.assign(byId("decay-axis").appendChild(delay).style, {
      left: percent(share),
      translate: percent(-share),
    });
  }
}
