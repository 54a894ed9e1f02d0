// Selecting, mending, undoing and saving.
// A selection is a person and their cells from `start` to before `stop`; perhaps also a segment.
let selection = null;
// For each step that can be undone, the edits and the selection before it.
const undoSteps = edits.map((_, count) => ({ count, selection: null }));
let savedEdits = JSON.stringify(edits);

const spanOf = ({ start, stop }) => ({
  start: +(data.start + Math.max(0, cellStart(start))).toFixed(3),
  end: +(data.start + cellStart(stop)).toFixed(3),
});

function select(wanted) {
  selection = wanted;
  drawSelection();
}

function drawSelection() {
  for (const mark of document.querySelectorAll(".selected")) mark.hidden = true;
  byId("mend").hidden = !selection;
  byId("mend-hint").hidden = !!selection;
  drawWhyPerson();
  if (!selection) return;
  const { person, start, stop } = selection;
  placeMarks(`.bars[data-person="${person}"] .selected`, cellStart(start), cellStart(stop));
  byId("selected").replaceChildren();
  addBadge(byId("selected"), person);
  add(byId("selected"), "b", { textContent: titleOf(person) });
  byId("selected").append(` from ${timeOf(cellStart(start))} to ${timeOf(cellStart(stop))}`);
  for (const action of ["give", "swap"]) {
    byId(action).replaceChildren();
    for (const other of (action === "give" ? tracks() : people()).filter((own) => own !== person)) {
      const button = addButton(byId(action), "", () => mendSelection(action, other));
      button.dataset.person = other;
      addBadge(button, other);
      add(button, "span", { className: "what", textContent: titleOf(other) });
    }
  }
  if (people().length < data.mostPeople) {
    addButton(byId("give"), "A new person", () => mendSelection("give", lineup.highest + 1, [{ action: "add" }]), { id: "new-person" });
  }
  byId("swap").parentNode.hidden = !byId("swap").children.length;
}

function playSelection() {
  if (selection) play(cellStart(selection.start), cellStart(selection.stop), selection);
}

function mendSelection(action, other, before = []) {
  const edit = { action, person: whoIs(selection.person), other: whoIs(other), ...spanOf(selection) };
  makeEdits([...before, edit], { ...selection, person: other });
  // With some of what comes before and after, to hear whether it fits in.
  play(cellStart(selection.start) - 1, cellStart(selection.stop) + 1, selection);
}

function makeEdits(added, selected = selection) {
  undoSteps.push({ count: edits.length, selection });
  edits.push(...added);
  selection = selected;
  drawAll();
}

function undo() {
  if (!undoSteps.length) return;
  ({ count: edits.length, selection } = undoSteps.pop());
  drawAll();
}

function addNameField(parent, person) {
  const field = add(parent, "input", { value: titleOf(person), ariaLabel: `The name of speaker ${person}`, title: "Type a name" });
  field.onfocus = () => field.select();
  field.oninput = () => field.setCustomValidity("");
  field.onchange = () => {
    const name = field.value.trim();
    field.setCustomValidity(objectionTo(name, person));
    // Redrawing removes this field, which must wait until its own event is over.
    if (field.reportValidity() && name !== titleOf(person)) setTimeout(() => makeEdits([{ action: "rename", person, name }]));
  };
}

function addMergeField(parent, person) {
  if (people().length < 2) return;
  const field = add(parent, "select", { ariaLabel: `Merge ${titleOf(person)} into another person`, title: "If two lanes are one person" });
  add(field, "option", { textContent: "Merge…", value: "" });
  for (const other of people().filter((own) => own !== person)) add(field, "option", { textContent: `into ${titleOf(other)}`, value: other });
  field.onchange = () => makeEdits([{ action: "merge", person, other: +field.value }], null);
}

function drawEdits() {
  const names = new Map();
  byId("edits").hidden = !edits.length;
  byId("undo").disabled = !undoSteps.length;
  byId("edit-list").replaceChildren();
  for (const { action, start, end, name, ...edit } of edits) {
    const [person, other] = [edit.person, edit.other].map((who) => titleOf(numberOf(who), names));
    const span = start === undefined ? "" : `${timeOf(start - data.start)} to ${timeOf(end - data.start)}`;
    const textContent = {
      give: `${span}: from ${person} to ${other}`,
      swap: `${span}: ${person} and ${other} swapped`,
      merge: `${person} merged into ${other}`,
      rename: `${person} is called ${name}`,
      add: "A new person",
    }[action];
    if (action === "rename") names.set(edit.person, name);
    add(byId("edit-list"), "li", { textContent });
  }
  byId("edit-list").scrollTop = byId("edit-list").scrollHeight;
}

function saveEdits() {
  const lines = Object.entries(data.editFile.header).map(([key, value]) => ` "${key}": ${JSON.stringify(value)},\n`);
  const text = `{\n${lines.join("")} "edits": [\n${edits.map((edit) => `  ${JSON.stringify(edit)}`).join(",\n")}\n ]\n}\n`;
  const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
  Object.assign(document.createElement("a"), { href, download: data.editFile.name }).click();
  savedEdits = JSON.stringify(edits);
}

function onKey(event) {
  if (event.target.closest("input:not([type=radio], [type=checkbox]), select") || event.altKey) return;
  const key = event.key.toLowerCase();
  const other = /^[1-9]$/.test(key) && selection && +key !== selection.person && lineup.names.has(+key);
  const actions = event.ctrlKey || event.metaKey ? { z: undo } : {
    n: () => goToDoubt(doubtIndex + 1),
    p: () => goToDoubt(doubtIndex - 1),
    r: playSelection,
    z: undo,
    ...(other && { [key]: () => mendSelection("give", +key) }),
  };
  if (!Object.hasOwn(actions, key)) return;
  event.preventDefault();
  actions[key]();
}
