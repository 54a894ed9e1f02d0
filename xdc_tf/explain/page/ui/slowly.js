// Runs the slow drawing of a panel after the sound and the lanes have answered.
import { cannotDecode } from "../sound/listening.js";
import { isShown } from "./dom.js";

const WAIT_MILLISECONDS = 150;

// Calls `draw(sharing)` while the panel is shown: after the events in `names`, and when the closeup
// moves. Gives a function that asks for one more call.
export function drawSlowly(panel, { closeup, listening, events }, names, draw) {
  let [timer, latest, askedFor] = [null, 0, ""];

  async function run(own) {
    if (listening.player.isWaiting) return ask();
    try {
      const sharing = await closeup.sharing();
      if (own === latest) draw(sharing);
    } catch (error) {
      if (error.name !== "EncodingError") throw error;
      events.emit("message", cannotDecode(error), true);
    } finally {
      if (own === latest) panel.ariaBusy = "false";
    }
  }

  function ask() {
    if (!isShown(panel)) return;
    clearTimeout(timer);
    askedFor = JSON.stringify(closeup.span);
    panel.ariaBusy = "true";
    timer = setTimeout(run, WAIT_MILLISECONDS, ++latest);
  }

  events.on(`${names} tab`, ask);
  events.on("position view", () => JSON.stringify(closeup.span) === askedFor || ask());
  return ask;
}
