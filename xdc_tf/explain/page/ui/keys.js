// Runs commands from keys and buttons, and lists the keys.
import { byId, element, onPress, onSinglePress, setEnabled } from "./dom.js";

const SHOWN_KEYS = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };
const SCROLLING_KEYS = ["ArrowUp", "ArrowDown", "PageUp", "PageDown", "Home", "End"];

const isPossible = (command) => command.isPossible?.() ?? true;
const keysOf = (command) =>
  command.shownKeys ?? command.keys.map((key) => key.replace(/Arrow\w+/, (own) => SHOWN_KEYS[own]));

export function connectCommands(groups, events) {
  const commands = Object.assign({}, ...Object.values(groups));
  watchKeys(Object.values(commands).filter(({ run }) => run));
  for (const button of document.querySelectorAll("[data-command]")) {
    const command = commands[button.dataset.command];
    if (!command) continue;
    button.title = `${command.label} (${keysOf(command)[0]})`;
    (command.isEdit ? onSinglePress : onPress)(button, () => command.run());
    events.on("lineup selection work", () => setEnabled(button, isPossible(command)));
  }
  for (const [title, group] of Object.entries(groups)) {
    const rows = Object.values(group).map((command) => {
      const keys = keysOf(command).map((key) => element("kbd", {}, key));
      return element("li", {}, element("span", {}, command.label), ...keys);
    });
    byId("keys").append(
      element("section", {}, element("h3", {}, title), element("ul", {}, ...rows)),
    );
  }
}

function watchKeys(commands) {
  const byKey = new Map(commands.flatMap((command) => command.keys.map((key) => [key, command])));
  const isInDialog = () => document.querySelector("dialog[open]") !== null;

  addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.isComposing || isInDialog()) return;
    const name = nameOf(event);
    const command = byKey.get(name);
    if (isInField(event) && !(command && name.startsWith("Ctrl+"))) {
      if (event.key === "Escape") byId("lanes").focus({ preventScroll: true });
      return;
    }
    if (!command || scrollsAPanel(event, name)) return;
    event.preventDefault();
    if (command.isUndo && event.target.matches("input:not(#replacement)")) return;
    if (isPossible(command) && !(event.repeat && (command.isEdit || event.key === " ")))
      command.run(event.key);
  });
  // The browser's own undo, from its menu, reaches into fields that were left long ago.
  addEventListener("beforeinput", (event) => {
    if (!event.inputType.startsWith("history")) return;
    event.preventDefault();
    const command = byKey.get(event.inputType === "historyUndo" ? "Ctrl+Z" : "Ctrl+Y");
    if (document.activeElement.isContentEditable) command.run();
  });
  // A browser leaves a control half hidden if any of it shows.
  addEventListener(
    "keyup",
    ({ key }) =>
      key === "Tab" &&
      document.activeElement.scrollIntoView({ block: "nearest", inline: "nearest" }),
  );
  // Space plays wherever the focus is, and must not also press the button that has it.
  addEventListener("keyup", (event) => {
    if (event.key === " " && !isInField(event) && !isInDialog()) event.preventDefault();
  });
}

const isInField = ({ target }) => target instanceof HTMLInputElement || target.isContentEditable;

// In the words and on a button, Space still plays.
function scrollsAPanel({ target }, name) {
  if (!target.closest("#panels, #side")) return false;
  return (
    SCROLLING_KEYS.includes(name) || (name === "Space" && !target.matches("button, #text, .plot"))
  );
}

// Such as "Ctrl+Shift+Z". Signs and digits go by what they type, since keyboards reach them differently.
function nameOf({ key = "", code, ctrlKey, metaKey, altKey, shiftKey }) {
  // On a keyboard in another script, a letter goes by its place.
  const own = /^[^\x00-\x7f]$/.test(key) && code.startsWith("Key") ? code.slice(3) : key;
  const name = own === " " ? "Space" : own.length === 1 ? own.toUpperCase() : own;
  if (/^[^A-Z]$/.test(name) && (altKey || !(ctrlKey || metaKey)))
    return altKey && /\d/.test(name) ? "" : name;
  return [altKey && "Alt", (ctrlKey || metaKey) && "Ctrl", shiftKey && "Shift", name]
    .filter(Boolean)
    .join("+");
}
