// What differs under `xdc serve`, where all is saved as it is made.
import { byId, onPress } from "./dom.js";

export const isServed = "served" in document.documentElement.dataset;

export async function saveAtOnce({ session, store, events }) {
  session.commit();
  await store.save();
  events.emit("message", `${store.status}.`, !store.isSaved);
}

export function connectServer(page) {
  const { store, events } = page;
  const dialog = byId("conflict");
  byId("save").hidden = true;
  byId("to-downloads").hidden = false;
  onPress(byId("to-downloads"), async () => {
    await saveAtOnce(page);
    if (store.isSaved) location.assign(`/#${location.pathname.split("/").at(-2)}`);
  });
  onPress(byId("take-theirs"), () => {
    store.abandon();
    location.reload();
  });
  events.on("conflict", (version) => {
    byId("keep-mine").onclick = () => {
      dialog.close();
      store.replace(version);
    };
    if (!dialog.open) dialog.showModal();
  });
  events.on("stored", () => byId("safety").classList.toggle("fault", /^Not/.test(store.status)));
  events.emit("stored");
}
