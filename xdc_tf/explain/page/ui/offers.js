// Offers the drafts of earlier visits. One that is not taken stays until it is discarded.
import { byId, counted, onPress, onSinglePress, stamped } from "./dom.js";

export function connectOffers({ store, events }) {
  const dialog = byId("offers");

  function rowOf(draft) {
    const row = stamped("offer");
    const edits = counted(draft.done + Boolean(draft.typed), "edit");
    const latest = draft.typed ? "" : draft.steps[draft.done - 1]?.label;
    row.when.textContent = `${edits}, ${new Date(draft.time).toLocaleString()}`;
    row.latest.textContent = latest ? `The last: ${latest}.` : "";
    onSinglePress(row.restore, async () => {
      dialog.close();
      try {
        await store.restore(draft);
      } catch (error) {
        events.emit("message", `That draft is damaged (${error.message}).`, true);
      }
      list();
    });
    onSinglePress(row.discard, () => {
      store.drafts.discard(draft);
      if (list()) dialog.querySelector("form button").focus();
      else dialog.close();
    });
    return row.root;
  }

  function list() {
    const drafts = store.drafts.earlier();
    byId("drafts").replaceChildren(...drafts.map(rowOf));
    byId("show-drafts").hidden = !drafts.length;
    return drafts.length > 0;
  }

  const offer = () => list() && dialog.showModal();
  onPress(byId("show-drafts"), offer);
  offer();
}
