// One unbroken run of sound, at one speed and with one mix. Its blocks are handed to the browser
// seconds ahead, end to end on the audio clock, so no drawing can hold it up.
import { Stretcher } from "./stretching.js";

const AHEAD_SECONDS = 10;
const LEAD_SECONDS = 0.05; // For an order to reach the audio thread.
const FADE_SECONDS = 0.015;
const POLL_MILLISECONDS = 50;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export class Playback {
  #blocks = []; // Made, and not yet handed over.
  #made = 0; // Samples of output.
  #nodes = new Set();
  #zero = null; // On the audio clock, when sample `first` is due.
  #isStopped = false;

  // Plays the samples from `first` to before `stop`, which `read` gives.
  constructor(context, read, first, stop, speed) {
    Object.assign(this, { context, first, speed, rate: context.sampleRate });
    this.length = Math.max(0, Math.round((stop - first) / speed));
    this.stretcher = new Stretcher(read, this.rate, first, speed);
  }

  // The sample that is being heard.
  get position() {
    const heard = (this.context.currentTime - this.#zero) * this.rate;
    return this.first + this.speed * Math.max(0, Math.min(heard, this.#made));
  }

  // Makes enough to start with. If it `continues` another, its clock runs from now, as that one's does.
  async prepare(continues) {
    if (continues) this.#zero = this.#onASample(this.context.currentTime);
    do {
      await this.#makeBlock();
      // In a new task, since Firefox reads its clock only between tasks.
      await pause(0);
    } while (!this.#isStopped && this.#made < this.length && this.#secondsInHand() < 1.5);
  }

  // Fades in, and gives the time at which it does.
  start() {
    const time = this.#onASample(this.context.currentTime + LEAD_SECONDS);
    this.#zero ??= time;
    this.volume = new GainNode(this.context, { gain: 0 });
    this.volume.connect(this.context.destination);
    this.volume.gain.setValueAtTime(0, time).linearRampToValueAtTime(1, time + FADE_SECONDS);
    this.#handOver(time);
    return time;
  }

  // Resolves when all has been heard, or it was stopped.
  async finish() {
    while (!this.#isStopped && (this.#made < this.length || this.#secondsInHand() > 0)) {
      if (this.#made >= this.length || this.#secondsInHand() > AHEAD_SECONDS) {
        await pause(POLL_MILLISECONDS);
        continue;
      }
      const due = this.#timeOf(this.#made);
      await this.#makeBlock();
      if (this.#isStopped) return;
      // If the page was frozen for longer than it had in hand, it goes on from there and skips nothing.
      const late = this.context.currentTime + LEAD_SECONDS - due;
      if (late > 0) this.#zero += this.#onASample(late);
      this.#handOver(0);
      await pause(0);
    }
  }

  stop(time = this.context.currentTime) {
    this.#isStopped = true;
    this.volume?.gain.setValueAtTime(1, time).linearRampToValueAtTime(0, time + FADE_SECONDS);
    for (const node of this.#nodes) node.stop(time + FADE_SECONDS);
  }

  #onASample(seconds) {
    return Math.ceil(seconds * this.rate) / this.rate;
  }

  #timeOf(sample) {
    return (this.#zero ?? this.context.currentTime) + sample / this.rate;
  }

  #secondsInHand() {
    return this.#timeOf(this.#made) - this.context.currentTime;
  }

  async #makeBlock() {
    const samples = (await this.stretcher.next()).subarray(0, this.length - this.#made);
    if (samples.length) this.#blocks.push({ samples, at: this.#made });
    this.#made += samples.length;
  }

  #handOver(earliest) {
    for (const { samples, at } of this.#blocks.splice(0)) {
      const skipped = Math.max(0, Math.round((earliest - this.#timeOf(at)) * this.rate));
      if (skipped >= samples.length) continue;
      const buffer = this.context.createBuffer(1, samples.length - skipped, this.rate);
      buffer.copyToChannel(samples.subarray(skipped), 0);
      const node = new AudioBufferSourceNode(this.context, { buffer });
      node.onended = () => this.#nodes.delete(node);
      node.connect(this.volume);
      node.start(this.#timeOf(at + skipped));
      this.#nodes.add(node);
    }
  }
}
