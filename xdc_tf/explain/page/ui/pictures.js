// The pictures of the recording and of the current lane's track.
import { paintMask, paintRecording, paintTrack } from "../spectra/painting.js";
import { BACKGROUND } from "../state/names.js";
import { best } from "../state/numbers.js";
import { selectionAt } from "../state/selections.js";
import { rgbOf, showPerson } from "./badges.js";
import { Rows, byId, drawAxis, onPress, setPressed, setText, stamped } from "./dom.js";
import { Plot } from "./plot.js";
import { drawReasons } from "./reasons.js";
import { drawSlowly } from "./slowly.js";
import { drawWhileShown } from "./tabs.js";

export class Pictures {
  #options = { mask: false, pitch: true };
  #sharing = null;
  #chosen = null; // The point that the user chose, until something else is selected.

  constructor(page) {
    Object.assign(this, page);
    const panel = byId("why-point");
    this.whole = new Plot(byId("recording-plot"), page.templates, (point) => this.#choose(point));
    this.track = new Plot(byId("track-plot"), page.templates, (point) =>
      this.#choose(point, page.session.lane),
    );
    page.events.on("selection", () => (this.#chosen = null));
    page.events.on("position", () => this.#showPosition());
    const redraw = drawSlowly(panel, page, "lineup selection", (sharing) => this.#draw(sharing));
    for (const option of Object.keys(this.#options)) {
      const button = byId(`show-${option}`);
      setPressed(button, this.#options[option]);
      onPress(button, () => {
        setPressed(button, (this.#options[option] = !this.#options[option]));
        redraw();
      });
    }
    const tracks = new Rows(byId("pictured"), (id) => {
      const button = stamped("person-button");
      onPress(button.root, () => page.session.select(null, id));
      return button;
    });
    drawWhileShown(panel, page.events, "lineup selection", () => {
      const { lineup, lane } = page.session;
      tracks.show(lineup.ids, (button, id) => {
        showPerson(button, id, lineup);
        button.root.title = button.root.ariaLabel = `Show the track of ${lineup.titleOf(id)}`;
        setPressed(button.root, id === lane);
      });
    });
  }

  #draw(sharing) {
    const {
      excerpt,
      excerpt: { grid },
      lineup,
    } = sharing;
    if (sharing !== this.#sharing) {
      const unsure = sharing
        .unsureFrames()
        .map((frame) => ({ start: grid.secondsAt(frame - 0.5), end: grid.secondsAt(frame + 0.5) }));
      this.whole.draw(
        excerpt,
        paintRecording(sharing, (id) => rgbOf(id, lineup)),
        unsure,
      );
    }
    this.#sharing = sharing;
    drawAxis(byId("picture-axis"), excerpt);
    this.#drawTrack(sharing, this.session.lane);
    const at = this.#chosen ? this.#chosen.frame - excerpt.first : -1;
    const isKept = at >= 0 && at < excerpt.count;
    this.#showPoint(
      isKept ? this.#chosen : sharing.tellingPoint(this.session.lane, this.session.selection),
    );
    this.#showPosition();
  }

  #drawTrack(sharing, id) {
    const { excerpt, lineup } = sharing;
    const paint = this.#options.mask ? paintMask : paintTrack;
    const turns = lineup
      .turnsOf(id)
      .filter(({ start, end }) => end > excerpt.start && start < excerpt.end);
    const pitches = sharing.pitchesOf(id);
    this.track.draw(excerpt, paint(sharing, id, rgbOf(id, lineup)), turns);
    this.track.drawPitch(this.#options.pitch ? pitches : []);
    showPerson(
      { root: byId("track-plot"), badge: byId("track-badge"), name: byId("track-name") },
      id,
      lineup,
    );
    const sorted = pitches.filter(Boolean).sort((a, b) => a - b);
    const typical = sorted.length ? `, at a pitch of about ${sorted[sorted.length >> 1]} Hz` : "";
    const talks = turns.length ? `talks during the bars${typical}` : "is silent here";
    setText(byId("track-note"), id === BACKGROUND ? "noise and music" : talks);
  }

  // In the recording's picture, the track is that of whoever got most of the point.
  #choose(point, track) {
    const sharing = this.#sharing;
    if (sharing.lineup.cells !== this.session.lineup.cells) return;
    const id =
      track ?? best(sharing.lineup.ids, (own) => sharing.maskAt(own, sharing.indexOf(point)));
    const seconds = sharing.excerpt.grid.secondsAt(point.frame);
    this.session.select(selectionAt(id, seconds, sharing.lineup), id);
    this.listening.seek(Math.max(seconds, sharing.excerpt.start));
    this.#chosen = point;
    this.#showPoint(point);
  }

  #showPoint(point) {
    for (const plot of [this.whole, this.track]) plot.showPoint(point);
    drawReasons(point, this.#sharing, Boolean(this.data.activations.kept));
  }

  #showPosition() {
    for (const plot of [this.whole, this.track]) plot.showPosition(this.listening.place);
  }
}
