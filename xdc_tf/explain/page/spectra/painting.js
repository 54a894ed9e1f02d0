// The pictures' pixels. Each is `{ width, height, pixels }`, with four bytes for a pixel.

const ROWS = 200;
const RANGE_DB = 60;

// The recording, in the colours of those who were given each point. `rgbOf(id)` runs from 0 to 1.
export function paintRecording(sharing, rgbOf) {
  const layers = [...sharing.modelled].map(([id, own]) => ({ own, colour: rgbOf(id) }));
  const peak = peakOf(sharing);
  return painted(sharing, (index, rgb) => {
    rgb.fill(0);
    for (const { own, colour } of layers) {
      const mask = own[index] ** 2 / (sharing.power[index] || 1);
      for (let channel = 0; channel < 3; channel++) rgb[channel] += mask * colour[channel];
    }
    glow(sharing.whole[index] / peak, rgb);
  });
}

export function paintTrack(sharing, id, colour) {
  const [heard, peak] = [sharing.excerpt.heard({ ids: [id] }, sharing.lineup), peakOf(sharing)];
  return painted(sharing, (index, rgb) => {
    rgb.set(colour);
    glow(heard[index] / peak, rgb);
  });
}

export function paintMask(sharing, id, colour) {
  return painted(sharing, (index, rgb) => {
    const mask = sharing.maskAt(id, index);
    for (let channel = 0; channel < 3; channel++) rgb[channel] = mask * colour[channel];
  });
}

export function paintTemplate(templates, template, colour) {
  const { bins, lags } = templates;
  const own = templates.values.subarray(template * bins * lags, (template + 1) * bins * lags);
  const peak = own.reduce((a, b) => Math.max(a, b)) || 1;
  return inRows(templates, lags, (lag, bin, rgb) => {
    const brightness = Math.sqrt(own[bin * lags + lag] / peak);
    for (let channel = 0; channel < 3; channel++) rgb[channel] = brightness * colour[channel];
  });
}

const peakOf = ({ whole }) => whole.reduce((a, b) => Math.max(a, b), 1e-9);

function painted({ excerpt: { templates, count }, bins }, paint) {
  return inRows(templates, count, (at, bin, rgb) => paint(at * bins + bin, rgb));
}

// `paint(column, bin, rgb)` sets the colour of one point.
function inRows(templates, width, paint) {
  const [pixels, rgb] = [new Uint8ClampedArray(4 * width * ROWS), new Float32Array(3)];
  const binOf = (row) => templates.binAt(1 - (row + 0.5) / ROWS);
  for (let row = 0; row < ROWS; row++) {
    const [bin, first] = [binOf(row), 4 * width * row];
    if (row && bin === binOf(row - 1)) {
      pixels.copyWithin(first, first - 4 * width, first);
      continue;
    }
    for (let column = 0, at = first; column < width; column++, at += 4) {
      paint(column, bin, rgb);
      for (let channel = 0; channel < 3; channel++) pixels[at + channel] = 255 * rgb[channel];
      pixels[at + 3] = 255;
    }
  }
  return { width, height: ROWS, pixels };
}

// From black through the colour towards white, as the share of the peak rises.
function glow(share, rgb) {
  const level = Math.max(0, 1 + (20 / RANGE_DB) * Math.log10(share));
  const brightness = Math.min(1, 1.4 * level ** 1.3);
  const whiteness = 2 * Math.max(0, level - 0.75);
  for (let channel = 0; channel < 3; channel++) {
    rgb[channel] = brightness * (rgb[channel] + (1 - rgb[channel]) * whiteness);
  }
}
