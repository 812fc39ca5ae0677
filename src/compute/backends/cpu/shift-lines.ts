import type { ShiftProcess } from "../../process/process.js";

/** Applies a shift to each of the curves that follow each other in `curves`. */
export function shiftLines(process: ShiftProcess, curves: Float64Array): void {
  const { length, lines } = process;
  for (let offset = 0, line = 0; offset < curves.length; offset += length, line = (line + 1) % lines)
    shiftLine(process, line, curves, offset);
}

/** In place and in one pass: node i needs the four nodes up to i + whole + 2, of which three are carried along. */
function shiftLine(process: ShiftProcess, line: number, curves: Float64Array, offset: number): void {
  const { length, slopingEnd, continuation } = process;
  const scale = process.scales[line];
  const whole = Math.floor(process.distances[line]) | 0;
  const end = offset + length;
  const [first, last] = [curves[offset], curves[end - 1]];
  const lowSlope = slopingEnd === "low" ? curves[offset + 1] - first : 0;
  const highSlope = slopingEnd === "high" ? curves[end - 2] - last : 0;
  const margin = continuation.length - 1;
  const valueAt = (node: number): number => {
    if (node < 0) return first + lowSlope * continuation[Math.min(-node, margin)];
    return node < length
      ? curves[offset + node]
      : last + highSlope * continuation[Math.min(node - length + 1, margin)];
  };

  const t = process.distances[line] - whole;
  const w0 = (-scale * t * (t - 1) * (t - 2)) / 6;
  const w1 = (scale * (t + 1) * (t - 1) * (t - 2)) / 2;
  const w2 = (-scale * (t + 1) * t * (t - 2)) / 2;
  const w3 = (scale * (t + 1) * t * (t - 1)) / 6;
  let a = valueAt(whole - 1);
  let b = valueAt(whole);
  let c = valueAt(whole + 1);
  // A node must be read before it is overwritten, so a long shift downward first moves the whole line.
  for (let i = length - 1; whole < -2 && i >= 0; i--) curves[offset + i] = valueAt(i + whole + 2);
  const ahead = Math.max(0, whole + 2);
  for (let at = offset; at < end; at++) {
    const d =
      at + ahead < end
        ? curves[at + ahead]
        : last + highSlope * continuation[Math.min(at + ahead - end + 1, margin)];
    curves[at] = w0 * a + w1 * b + w2 * c + w3 * d;
    a = b;
    b = c;
    c = d;
  }
}
