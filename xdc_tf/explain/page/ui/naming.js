// The field in which a person is renamed.
import { BACKGROUND, typedName } from "../state/names.js";

export function showName(field, id, lineup) {
  if (document.activeElement !== field) field.value = lineup.titleOf(id);
  field.disabled = id === BACKGROUND;
  field.ariaLabel = field.disabled ? "Background" : `Name of person ${lineup.person(id).number}`;
}

// Enter and Escape pass the focus on to `lane`, where keys are shortcuts again.
export function connectNameField(field, id, { data, session, events }, lane) {
  let fault = "";
  field.readOnly = Boolean(data.isReadOnly);

  function setFault(text) {
    if (text || fault) events.emit("message", text, Boolean(text));
    fault = text;
    field.setAttribute("aria-invalid", Boolean(text));
  }

  // Not at every focus: that also comes back from another window or a dialog, in mid-name.
  field.addEventListener("mousedown", (event) => {
    if (document.activeElement === field) return;
    event.preventDefault();
    field.focus();
    field.select();
  });
  field.addEventListener("input", () => {
    const { lineup } = session;
    const typed = typedName(field.value, lineup.person(id), lineup.people);
    const isChange = typed.name && typed.name !== lineup.person(id).name;
    session.propose(isChange ? { action: "rename", person: id, name: typed.name } : null);
    setFault(typed.fault ?? "");
  });
  field.addEventListener("blur", () => {
    if (document.activeElement === field || document.querySelector("dialog[open]")) return;
    const refusal = fault && `“${field.value.trim()}” was not taken. ${fault}`;
    setFault("");
    session.commit();
    if (refusal) events.emit("message", refusal, true);
    if (session.lineup.has(id)) field.value = session.lineup.titleOf(id);
  });
  field.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "z" && (event.ctrlKey || event.metaKey)) {
      field.value = session.lineup.titleOf(id);
      field.dispatchEvent(new Event("input"));
    }
    if (event.key === "Escape") {
      session.propose(null);
      setFault("");
    } else if (event.key !== "Enter" || fault) return;
    event.preventDefault();
    lane.focus({ preventScroll: true });
  });
}
