// Places in a paragraph's element. What the user types may differ from the kept text in its spaces,
// so places are counted in letters, which are all the other characters.

export const lettersIn = (text) => text.replace(/\s/g, "").length;

// The offset in `text` after so many letters.
export function offsetAfter(text, letters) {
  let offset = 0;
  for (let left = letters; left > 0 && offset < text.length; offset++)
    left -= /\S/.test(text[offset]);
  return offset;
}

// The text of an element before a point in it.
export function textBefore(field, node, offset) {
  const range = new Range();
  range.setStart(field, 0);
  range.setEnd(node, offset);
  return range.toString();
}

// Over the offsets `from` to `to` of `text`, in the element that shows it.
export function rangeIn(field, text, from, to = from) {
  const range = new Range();
  range.setStart(...pointIn(field, text, from));
  range.setEnd(...pointIn(field, text, to));
  return range;
}

function pointIn(field, text, offset) {
  if (field.firstChild?.data === text) return [field.firstChild, offset];
  const isBeforeALetter = /\s/.test(text[offset - 1] ?? " ");
  let letters = lettersIn(text.slice(0, offset)) + isBeforeALetter;
  const walker = document.createTreeWalker(field, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { currentNode: node } = walker;
    if (letters <= lettersIn(node.data))
      return [node, offsetAfter(node.data, letters) - isBeforeALetter];
    letters -= lettersIn(node.data);
  }
  return [field, field.childNodes.length];
}
