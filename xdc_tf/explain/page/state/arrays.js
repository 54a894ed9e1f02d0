// Arrays as text: those of results/arrays.py, and those of packing.py.
import { range } from "./numbers.js";

const KINDS = { uint8: Uint8Array, int32: Int32Array, float32: Float32Array };

export function bytesOf(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = characters.charCodeAt(index);
  return bytes;
}

const through = (stream, bytes) =>
  new Response(new Blob([bytes]).stream().pipeThrough(stream)).arrayBuffer();
const inflated = (text) => through(new DecompressionStream("deflate"), bytesOf(text));

export async function unpacked({ type, shape, data }) {
  const values = new KINDS[type](await inflated(data));
  if (values.length !== shape.reduce((a, b) => a * b, 1)) throw new Error("an array is cut short");
  return values;
}

export async function packed(values, type, shape) {
  const deflated = await through(new CompressionStream("deflate"), KINDS[type].from(values));
  const characters = Array.from(new Uint8Array(deflated), (byte) => String.fromCharCode(byte));
  return { type, shape, data: btoa(characters.join("")) };
}

// Reads `packing.deflated`: all the low bytes, and then all the high ones.
export async function wholeNumbers(text) {
  const bytes = new Uint8Array(await inflated(text));
  const values = new Uint16Array(bytes.length / 2);
  for (let index = 0; index < values.length; index++) {
    values[index] = bytes[index] | (bytes[values.length + index] << 8);
  }
  return values;
}

// Reads `packing.in_steps`.
export function fromSteps(steps, { unit, stepsPerOctave }) {
  const highest = steps.reduce((a, b) => Math.max(a, b), 0);
  const table = range(highest + 1).map((step) => (step ? unit * 2 ** (step / stepsPerOctave) : 0));
  return new Float32Array(steps).map((step) => table[step]);
}
