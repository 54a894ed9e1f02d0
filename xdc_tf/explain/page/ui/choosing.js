// Asks for a person in a dialog, so that nothing is changed until one is pressed.
import { showPerson } from "./badges.js";
import { byId, onSinglePress, stamped } from "./dom.js";

export function choosePerson(question, ids, lineup, onChoice) {
  const dialog = byId("chooser");
  const buttons = ids.map((id) => {
    const button = stamped("person-button");
    showPerson(button, id, lineup);
    onSinglePress(button.root, () => {
      dialog.close();
      onChoice(id);
    });
    return button.root;
  });
  byId("question").textContent = question;
  byId("choices").replaceChildren(...buttons);
  dialog.onkeydown = ({ key }) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[key];
    if (step) buttons.at((buttons.indexOf(document.activeElement) + step) % buttons.length).focus();
  };
  dialog.showModal();
}
