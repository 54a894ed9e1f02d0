// Typing in the paragraphs. The browser edits the text, and a pause makes that a step to undo.
import { keyOfNumbered, paragraphNear, wordAt, wordsBetween } from "../state/paragraphs.js";
import { selectionOfParagraph, selectionOfWords } from "../state/selections.js";
import { tidied, whereIs, writing } from "../state/typing.js";
import { byId } from "./dom.js";
import { lettersIn, offsetAfter, textBefore } from "./letters.js";

const PAUSE_MILLISECONDS = 1000;
const FARTHEST_JOIN = 2; // Paragraphs: a listener's aside may stand between the two.

export class Editor {
  #timer;
  #isComposing = false;
  #isDrawing = false;
  #written = null; // The row that was typed in, and its edit.
  #picked = null;

  constructor(transcript, { session, listening, events }) {
    Object.assign(this, { transcript, session, listening, events });
    const on = (name, handle) =>
      byId("paragraphs").addEventListener(name, (event) => {
        const row = transcript.rowOf(event.target);
        if (row) handle(row, event);
      });
    on("input", (row) => this.#onInput(row));
    on("compositionstart", () => (this.#isComposing = true));
    on("compositionend", (row) => {
      this.#isComposing = false;
      this.#onInput(row);
    });
    on("focusout", (row) => this.#onLeaving(row));
    on("keydown", (row, event) => this.#onKey(row, event));
    on("click", (row) => this.#onClick(row));
    // Dragged text would change two paragraphs in one move.
    on("dragstart", (_, event) => event.preventDefault());
    document.addEventListener("selectionchange", () => this.#select());
    transcript.box.addEventListener("keydown", (event) => {
      if (event.target !== transcript.box || event.key !== "Enter") return;
      event.preventDefault();
      this.enter();
    });
    events.on("lineup words", (edit) => this.#draw(edit));
    events.on("position", (isJump) => isJump && this.#picked && this.pick(null));
  }

  // Marks a place as the one that `enter` goes to. While the user types, the caret goes there at once.
  pick(place) {
    this.#picked = place;
    this.transcript.mark("picked", (paragraph) => (paragraph === place?.paragraph ? [place] : []));
    if (place && this.transcript.typedIn) this.transcript.putCaret(place);
    else if (place) this.transcript.reveal(place);
  }

  enter() {
    const now = this.transcript.placeAt(this.listening.place);
    if (now) this.transcript.putCaret(this.#picked ?? { ...now, to: now.from });
  }

  #onInput(row) {
    const { session } = this;
    const text = tidied(row.field.innerText);
    const edit = writing(row.paragraph, text, session.lineup.highestParagraph + 1);
    this.#written = edit && { row, edit };
    session.propose(edit);
    row.root.classList.toggle("wordless", !text);
    clearTimeout(this.#timer);
    if (text.includes("\n")) this.#commit();
    else this.#timer = setTimeout(() => this.#commit(), PAUSE_MILLISECONDS);
  }

  // An emptied paragraph waits for its new words until it is left.
  #commit() {
    const text = this.#written?.row.field.textContent;
    if (text?.trim() && !this.#isComposing) this.session.commit();
  }

  #onLeaving(row) {
    // A look at another window, to copy a name from it, leaves all as it is.
    if (!document.hasFocus() || this.#isDrawing) return;
    this.#isComposing = false;
    this.session.commit();
    this.transcript.showText(row);
  }

  // The selected offsets in the row's kept text.
  #selectedIn({ field, paragraph: { text } }) {
    const range = getSelection().rangeCount && getSelection().getRangeAt(0);
    if (!range || !field.contains(range.commonAncestorContainer)) return { from: 0, to: 0 };
    const [from, to] = [
      textBefore(field, range.startContainer, range.startOffset),
      textBefore(field, range.endContainer, range.endOffset),
    ].map((before) =>
      Math.min(offsetAfter(text, lettersIn(before)) + /\S\s+$/.test(before), text.length),
    );
    return { from, to };
  }

  // What can be heard or given away: the selected words, or else the caret's paragraph.
  #select() {
    const { session, transcript } = this;
    if (!getSelection().isCollapsed) this.#commit();
    const row = transcript.typedIn;
    if (!row || session.isTyping) return;
    const { from, to } = this.#selectedIn(row);
    const words = from < to ? wordsBetween(row.paragraph, from, to) : [];
    const selection = words.length
      ? selectionOfWords(words, session.lineup)
      : selectionOfParagraph(row.paragraph, session.lineup);
    if (JSON.stringify(selection) !== JSON.stringify(session.selection)) session.select(selection);
  }

  #onClick(row) {
    this.#commit();
    if (!this.session.isTyping)
      this.listening.seek(
        (wordAt(row.paragraph, this.#selectedIn(row).from) ?? row.paragraph).start,
      );
    this.#select();
  }

  #onKey(row, event) {
    const { key, ctrlKey, metaKey, altKey, shiftKey } = event;
    if (event.isComposing || ctrlKey || metaKey || altKey || shiftKey) return;
    const step = {
      ArrowLeft: -1,
      ArrowUp: -1,
      Backspace: -1,
      ArrowRight: 1,
      ArrowDown: 1,
      Delete: 1,
    }[key];
    if (key === "Escape") {
      this.#commit();
      this.#select();
      this.transcript.box.focus({ preventScroll: true });
      getSelection().removeAllRanges();
    } else if (!step || !isAtItsEdge(row.field, step, /Up|Down/.test(key))) return;
    else if (key.startsWith("Arrow")) this.#goOn(row, step);
    else if (!event.repeat) this.#join(row, step);
    event.preventDefault();
  }

  #goOn(row, step) {
    const neighbour = row.root[step < 0 ? "previousElementSibling" : "nextElementSibling"];
    const next = this.transcript.rowOf(neighbour?.querySelector("p"));
    if (!next) return;
    this.session.commit();
    const { id, start } = next.paragraph;
    const paragraph = next.root.isConnected
      ? next.paragraph
      : paragraphNear(this.transcript.paragraphs, id, start);
    this.transcript.putCaret({ paragraph, from: step < 0 ? paragraph.text.length : 0 });
  }

  #join(row, step) {
    if (!row.field.textContent.trim()) return;
    this.session.commit();
    const spoken = this.transcript.paragraphs.filter(({ text }) => text);
    const at = spoken.indexOf(row.paragraph);
    const near = Array.from({ length: FARTHEST_JOIN }, (_, far) => spoken[at + step * (far + 1)]);
    const other = near.find((own) => own?.id === row.paragraph.id);
    if (!other) return this.events.emit("message", "Only one person's paragraphs can be joined.");
    const [first, second] = step < 0 ? [other, row.paragraph] : [row.paragraph, other];
    const number = this.session.lineup.highestParagraph + 1;
    this.session.write([{ action: "join", where: whereIs(first), other: whereIs(second), number }]);
    const paragraph = this.transcript.rows.get(keyOfNumbered(first.id, number)).paragraph;
    this.transcript.putCaret({ paragraph, from: first.text.length });
  }

  // `edit` is the one that was just made, undone or redone.
  #draw(edit) {
    const { transcript } = this;
    const [row, written] = [transcript.typedIn, this.#written];
    const caret =
      row &&
      getSelection().rangeCount &&
      textBefore(row.field, getSelection().focusNode, getSelection().focusOffset);
    const isTyped = Boolean(written) && edit === written.edit;
    const keys = isTyped ? edit.numbers.map((number) => keyOfNumbered(edit.where.id, number)) : [];
    // The element that is typed in lives on, with its caret.
    if (isTyped) transcript.rows.rename(written.row.paragraph.key, keys[0]);
    this.#written = this.#picked = null;
    const top = row?.field.getBoundingClientRect().top;
    this.#isDrawing = true;
    transcript.draw();
    this.#isDrawing = false;
    // Words at its start can move it before another paragraph. It stays under the pointer.
    if (row?.root.isConnected)
      transcript.box.scrollTop += row.field.getBoundingClientRect().top - top;
    if (!row || (isTyped && keys.length === 1 && transcript.typedIn === row)) return;
    const { id, start } = edit?.where ?? row.paragraph;
    const parts = keys.flatMap((key) => transcript.rows.get(key)?.paragraph ?? []);
    const paragraph = paragraphNear(transcript.paragraphs, id, start);
    if (parts.length) transcript.putCaret(placeAfter(caret || "", parts));
    else if (paragraph)
      transcript.putCaret({ paragraph, from: Math.min(edit?.from ?? 0, paragraph.text.length) });
  }
}

// Where the text that stood before the caret ends, now that it is in several paragraphs. A caret
// between two goes to the start of the second.
function placeAfter(before, paragraphs) {
  let letters = lettersIn(before);
  for (const paragraph of paragraphs) {
    const own = lettersIn(paragraph.text);
    if (letters < own || paragraph === paragraphs.at(-1))
      return { paragraph, from: offsetAfter(paragraph.text, letters) };
    letters -= own;
  }
}

// Whether the caret is at the start (-1) or the end (1) of the text; or with `byLines`, in that line.
function isAtItsEdge(field, step, byLines) {
  const selection = getSelection();
  if (!selection.isCollapsed) return false;
  const caret = selection.getRangeAt(0).getClientRects()[0];
  if (byLines && caret) {
    const { top, bottom } = field.getBoundingClientRect();
    return (step < 0 ? caret.top - top : bottom - caret.bottom) < caret.height;
  }
  const before = textBefore(field, selection.focusNode, selection.focusOffset);
  return before === (step < 0 ? "" : field.textContent);
}
