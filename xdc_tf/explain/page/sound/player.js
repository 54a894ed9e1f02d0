// The page's one player and one position. Whatever changes, the old sound plays until the new is ready.
import { Playback } from "./playback.js";

export class Player {
  isPlaying = false;
  speed = 1;
  // While only a span is played: it has an `end`, and `returnsTo` if it is a detour.
  clip = null;
  #position;
  #context = null;
  #sounding = null;
  #coming = null;
  #isJumping = false;

  // `readerFor(clip)` gives a function that reads the samples to play.
  constructor({ grid, rate, readerFor, onChange, onError }) {
    Object.assign(this, { grid, rate, readerFor, onChange, onError });
    this.#position = grid.start;
  }

  get position() {
    if (!this.#sounding || this.#isJumping) return this.#position;
    return this.grid.inside(this.grid.start + this.#sounding.position / this.rate);
  }

  // Where the user is, even during a detour.
  get place() {
    return this.clip?.returnsTo ?? this.position;
  }

  // Whether what was last asked for has yet to be heard.
  get isWaiting() {
    return this.#coming !== null;
  }

  // Whether it should be heard, but the browser's audio clock stands still.
  get isBlocked() {
    return this.isPlaying && this.#context?.state !== "running";
  }

  play(from = this.place, clip = null) {
    const isAtTheEnd = !clip && from >= this.grid.end - 1 / this.rate;
    Object.assign(this, { isPlaying: true, clip });
    this.#jump(isAtTheEnd ? this.grid.start : from);
  }

  pause(position = this.place) {
    this.#position = position;
    this.#sounding?.stop();
    this.#coming?.stop();
    this.#sounding = this.#coming = this.clip = null;
    this.isPlaying = false;
    this.onChange();
  }

  seek(seconds) {
    if (this.isPlaying && !this.clip && seconds < this.grid.end) this.#jump(seconds);
    else this.pause(this.grid.inside(seconds));
  }

  // After a change of the speed, the mix or the people.
  refresh() {
    if (this.isPlaying) this.#begin();
  }

  #jump(seconds) {
    this.#position = this.grid.inside(seconds);
    this.#isJumping = true;
    this.#begin();
    this.onChange();
  }

  async #begin() {
    let playback;
    try {
      // A browser lets sound start only after a click or a key, so the context is made now.
      this.#context ??= new AudioContext({ sampleRate: this.rate });
      this.#context.resume();
      const [from, to] = [this.position, this.clip?.end ?? this.grid.end];
      const [first, stop] = [from, to].map((seconds) =>
        Math.round((seconds - this.grid.start) * this.rate),
      );
      this.#coming?.stop();
      playback = new Playback(this.#context, this.readerFor(this.clip), first, stop, this.speed);
      this.#coming = playback;
      await playback.prepare(!this.#isJumping);
      if (playback !== this.#coming) return;
      const time = playback.start();
      this.#sounding?.stop(time);
      [this.#sounding, this.#coming, this.#isJumping] = [playback, null, false];
      await playback.finish();
      if (playback === this.#sounding && !this.#coming) this.pause(this.clip?.returnsTo ?? to);
    } catch (error) {
      if (playback && playback !== this.#coming && playback !== this.#sounding) return;
      this.pause();
      this.onError(error);
    }
  }
}
