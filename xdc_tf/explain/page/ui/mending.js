// The bar that says what is selected, and gives it to someone else.
import { clockSpan } from "../state/clock.js";
import { BACKGROUND } from "../state/names.js";
import { showPerson } from "./badges.js";
import { Rows, byId, onSinglePress, setEnabled, setPressed, setText, stamped } from "./dom.js";

export function connectMending({ session, listening, events }) {
  const selected = stamped("person-label");
  byId("selected").prepend(selected.root);
  const receivers = new Rows(byId("receivers"), (id) => {
    const button = stamped("person-button");
    onSinglePress(button.root, () => session.giveTo(id));
    return button;
  });

  events.on("lineup selection", () => {
    const { lineup, selection } = session;
    selected.root.hidden = !selection;
    if (selection) showPerson(selected, selection.id, lineup);
    setText(
      byId("selected-span"),
      selection ? clockSpan(selection) : "Click some speech, or drag along a lane.",
    );
    // Its owner keeps a button, so that no other moves under the pointer.
    const background = lineup.hasBackground || session.canAddBackground ? [BACKGROUND] : [];
    receivers.show([...lineup.people.map(({ id }) => id), ...background], (button, id) => {
      showPerson(button, id, lineup);
      button.root.title = button.root.ariaLabel = `Give it to ${lineup.titleOf(id)}`;
      setEnabled(button.root, session.canGiveTo(id));
    });
  });
  events.on("sound", () => {
    for (const kind of ["selection", "around"])
      setPressed(byId(`play-${kind}`), listening.player.clip?.kind === kind);
  });
}
