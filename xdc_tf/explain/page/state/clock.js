// The page's one way to write a time: 4:05.2, or 1:04:05.2 from an hour on.

const TICK_SECONDS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200];

export function clock(seconds, digits = 1) {
  const rounded = +seconds.toFixed(digits);
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

export const clockSpan = ({ start, end }) => `${clock(start)} to ${clock(end)}`;

// Seconds from "1:04:05.2", "4:05" or "245"; null for anything else.
export function parseClock(text) {
  const plain = text.trim().replace(",", ".");
  if (!/^\d+(:[0-5]?\d){0,2}(\.\d*)?$/.test(plain)) return null;
  return plain.split(":").reduce((seconds, part) => 60 * seconds + Number(part), 0);
}

// At most about `most` round times in a span, each with its text.
export function ticksIn({ start, end }, most) {
  const step = TICK_SECONDS.find((own) => own * most >= end - start) ?? 6 * 3600;
  const ticks = [];
  for (let index = Math.ceil(start / step - 1e-9); index * step <= end; index++) {
    ticks.push({ seconds: index * step, text: clock(index * step, step < 1 ? 1 : 0) });
  }
  return ticks;
}
