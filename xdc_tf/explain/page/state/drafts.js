// Keeps edits in the browser's storage. Each visit has a draft of its own, so that neither a second
// tab nor a visit that turns down an old draft can overwrite it.

export class Drafts {
  // `getStorage` throws where the browser gives none.
  constructor(getStorage, identity, visit) {
    this.getStorage = getStorage;
    this.prefix = `xdc_tf draft 2 ${identity} `;
    this.key = this.prefix + visit;
  }

  // With null, there is nothing to keep.
  keep(draft) {
    try {
      if (draft)
        this.getStorage().setItem(this.key, JSON.stringify({ ...draft, time: Date.now() }));
      else this.getStorage().removeItem(this.key);
    } catch {
      // The storage is full or forbidden. The page asks before it closes in any case.
    }
  }

  // Those of other visits, the latest first, each with its `key`.
  earlier() {
    try {
      const storage = this.getStorage();
      const keys = Array.from({ length: storage.length }, (_, index) => storage.key(index));
      return keys
        .filter((key) => key.startsWith(this.prefix) && key !== this.key)
        .flatMap((key) => parsed(storage.getItem(key), key))
        .sort((a, b) => b.time - a.time);
    } catch {
      return [];
    }
  }

  discard({ key }) {
    this.getStorage().removeItem(key);
  }

  // Goes on from an earlier draft. What this visit has kept so far becomes an earlier draft itself.
  takeOver(draft) {
    this.key += "+";
    this.discard(draft);
  }
}

function parsed(text, key) {
  try {
    const draft = JSON.parse(text);
    return Array.isArray(draft.steps) ? [{ ...draft, key }] : [];
  } catch {
    return [];
  }
}
