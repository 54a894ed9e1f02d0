// Each person's colour, number and name.
import { BACKGROUND } from "../state/names.js";
import { setText } from "./dom.js";

// One for each of the most people. The first five are told apart with any common colour blindness.
const COLOURS = (
  "#ff9f1c #3cb4ff #2fd6a3 #f07bc0 #e6d72e #a99bff #ff6b5e #9ad45a " +
  "#c9a27a #7fe3ee #d66ef5 #f9c0b4 #6f8ff0 #a5a838 #3aa9a0 #cfc2e8"
).split(" ");
const BACKGROUND_COLOUR = "#aab2c0";

export function colourOf(id, { people }) {
  if (id === BACKGROUND) return BACKGROUND_COLOUR;
  const { number } = people.find((person) => person.id === id);
  if (number <= COLOURS.length) return COLOURS[number - 1];
  const free = COLOURS.filter((_, index) => !people.some((own) => own.number === index + 1));
  const beyond = people.filter((own) => own.number > COLOURS.length);
  return free[beyond.findIndex((own) => own.id === id)];
}

// From 0 to 1.
export function rgbOf(id, lineup) {
  return [1, 3, 5].map((at) => parseInt(colourOf(id, lineup).slice(at, at + 2), 16) / 255);
}

// Fills the `badge` and any `name` of a row from `stamped`, and gives its `root` the colour.
export function showPerson({ root, badge, name }, id, lineup) {
  const colour = colourOf(id, lineup);
  if (root.style.getPropertyValue("--colour") !== colour)
    root.style.setProperty("--colour", colour);
  if (root.dataset.person !== String(id)) root.dataset.person = id;
  setText(badge, id === BACKGROUND ? "B" : String(lineup.person(id).number));
  if (name) setText(name, lineup.titleOf(id));
}
