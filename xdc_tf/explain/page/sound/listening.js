// What the user can ask to hear. It joins the player to the people as they now are.
import { clamp } from "../state/numbers.js";
import { Audibility } from "./audibility.js";
import { mixed } from "./mixing.js";
import { Player } from "./player.js";

const SPEEDS = [0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3];
const AROUND_SECONDS = 2;

export class Listening {
  audibility = new Audibility();

  constructor({ session, pieces, events }) {
    Object.assign(this, { session, pieces, events, grid: session.lineup.recording.grid });
    this.player = new Player({
      grid: this.grid,
      rate: pieces.sound.rate,
      readerFor: (clip) => this.#readerFor(clip),
      onChange: () => events.emit("sound"),
      onError: (error) => events.emit("message", cannotDecode(error), true),
    });
    events.on("lineup", () => this.player.clip || this.player.refresh());
  }

  get place() {
    return this.player.place;
  }

  // What is heard now: a clip has a source of its own.
  get isOriginal() {
    return Boolean((this.player.clip?.source ?? this.audibility).isOriginal);
  }

  toggle() {
    if (this.player.isPlaying) this.player.pause();
    else this.playFrom(this.place);
  }

  playFrom(seconds) {
    this.player.play(seconds);
    this.events.emit("position", true);
  }

  seek(seconds) {
    this.player.seek(seconds);
    this.events.emit("position", true);
  }

  // Each of these three stops if it is what is being played.
  playSelection() {
    const { selection } = this.session;
    if (selection) this.#toggleClip("selection", selection, { ids: [selection.id] });
  }

  playAround() {
    if (!this.session.selection) return;
    const { start, end } = this.session.selection;
    const span = { start: start - AROUND_SECONDS, end: end + AROUND_SECONDS };
    this.#toggleClip("around", span, { isOriginal: true });
  }

  playTrack(id, { start, end }, margin) {
    this.#toggleClip("track", { start: start - margin, end: end + margin }, { ids: [id] });
  }

  // A detour: the position stays where it is.
  playSample(segment) {
    this.#toggleClip("sample", segment, { stream: segment.stream }, this.place);
  }

  changeSpeed(steps) {
    this.player.speed =
      SPEEDS[clamp(SPEEDS.indexOf(this.player.speed) + steps, 0, SPEEDS.length - 1)];
    this.#refresh();
  }

  toggleTrack(kind, id) {
    this.audibility.toggle(kind, id);
    this.#refresh();
  }

  toggleOriginal() {
    this.audibility.isOriginal = !this.audibility.isOriginal;
    this.#refresh();
  }

  #refresh() {
    this.player.refresh();
    this.events.emit("sound");
  }

  // A clip keeps its lineup, so that giving the speech away does not cut it off.
  #toggleClip(kind, span, source, returnsTo) {
    const [start, end] = [span.start, span.end].map((seconds) => this.grid.inside(seconds));
    const key = JSON.stringify([kind, start, end, source]);
    if (this.player.clip?.key === key) return this.player.pause();
    this.player.play(start, { key, kind, end, source, returnsTo, lineup: this.session.lineup });
    this.events.emit("position", kind !== "sample");
  }

  #readerFor(clip) {
    const { lineup } = clip ?? this.session;
    const source = clip?.source ?? this.audibility.sourceIn(lineup);
    return async (first, stop) =>
      mixed(await this.pieces.samples(first, stop), first, this.pieces.sound, source, lineup);
  }
}

export const cannotDecode = (error) =>
  `This browser cannot decode the sound here (${error.message}). You can still mend and save.`;
