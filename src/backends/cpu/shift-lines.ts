import type { ShiftProcess } from "../../process/process.js";

/** Applies a shift to each of the curves that follow each other in `curves`. */
export function shiftLines(process: ShiftProcess, curves: Float64Array): void {
  const { length, lines } = process;
  const window = new Float64Array(length + 3);
  for (let offset = 0, line = 0; offset < curves.length; offset += length, line = (line + 1) % lines)
    shiftLine(process, line, curves, offset, window);
}

function shiftLine(
  process: ShiftProcess,
  line: number,
  curves: Float64Array,
  offset: number,
  window: Float64Array,
): void {
  const { length, slopingEnd, continuation } = process;
  const scale = process.scales[line];
  const whole = Math.floor(process.distances[line]) | 0;
  const from = Math.min(length + 3, Math.max(0, 1 - whole));
  const to = Math.max(from, Math.min(length + 3, length + 1 - whole));
  const last = offset + length - 1;
  const lowSlope = slopingEnd === "low" ? curves[offset + 1] - curves[offset] : 0;
  const highSlope = slopingEnd === "high" ? curves[last - 1] - curves[last] : 0;
  const margin = continuation.length - 1;
  for (let k = 0; k < from; k++)
    window[k] = curves[offset] + lowSlope * continuation[Math.min(1 - whole - k, margin)];
  for (let k = from, at = offset + from + whole - 1; k < to; k++, at++) window[k] = curves[at];
  for (let k = to; k < length + 3; k++)
    window[k] = curves[last] + highSlope * continuation[Math.min(k + whole - length, margin)];

  const t = process.distances[line] - whole;
  const w0 = (-scale * t * (t - 1) * (t - 2)) / 6;
  const w1 = (scale * (t + 1) * (t - 1) * (t - 2)) / 2;
  const w2 = (-scale * (t + 1) * t * (t - 2)) / 2;
  const w3 = (scale * (t + 1) * t * (t - 1)) / 6;
  let a = window[0];
  let b = window[1];
  let c = window[2];
  for (let i = 0; i < length; i++) {
    const d = window[i + 3];
    curves[offset + i] = w0 * a + w1 * b + w2 * c + w3 * d;
    a = b;
    b = c;
    c = d;
  }
}
