// Small sums and searches, and rounding as Python does it.

export const clamp = (value, lowest, highest) => Math.max(lowest, Math.min(highest, value));
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const range = (count) => [...Array(count).keys()];

// The first item with the highest score; undefined if there are no items.
export function best(items, scoreOf) {
  let found, highest;
  for (const item of items) {
    const score = scoreOf(item);
    if (highest === undefined || score > highest) [found, highest] = [item, score];
  }
  return found;
}

// The first of `count` indexes that passes a test which all later ones pass too; or else `count`.
export function firstPassing(count, passes) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function roundHalfToEven(value) {
  const rounded = Math.round(value);
  return rounded - value === 0.5 && rounded % 2 ? rounded - 1 : rounded;
}

// Python's f"{value:.3f}". Only odd sixteenths lie exactly between two thousandths.
export function threeDecimals(value) {
  const isTie = Math.abs(value * 16) % 2 === 1;
  return (isTie ? roundHalfToEven(value * 1000) / 1000 : value).toFixed(3);
}
