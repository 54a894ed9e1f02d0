// The server's own page: it sends recordings, and follows what becomes of them.
import { byId, setText } from "../../explain/page/ui/dom.js";
import { address, read } from "./api.js";
import { connectLists } from "./lists.js";
import { connectSending } from "./sending.js";

const REFRESH_MILLISECONDS = 700;

const show = connectLists(refresh);

async function refresh() {
  try {
    const overview = await read(address("recordings"));
    show(overview);
    setText(byId("notice"), [overview.download, ...overview.warnings].join("\n").trim());
    setText(byId("trouble"), "");
  } catch (error) {
    setText(byId("trouble"), error.message);
  }
}

async function follow() {
  if (!document.hidden) await refresh();
  setTimeout(follow, REFRESH_MILLISECONDS);
}

// The key is in a cookie by now, and must not stay where it is seen or copied.
history.replaceState(null, "", `/${location.hash}`);
connectSending(await read(address("settings")), refresh);
document.body.dataset.ready = "true";
follow();
