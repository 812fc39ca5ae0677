import { tabulate } from "../numerics/arrays.js";

/** Nodes past an end over which a row is continued; farther out it is constant. */
const MARGIN = 8;

/** Replaces θ(x) by scale × θ(x + distance) along a row that is uniform in x, by cubic interpolation. */
export class RowShifter {
  private readonly window: Float64Array;
  private readonly continuation: Float64Array;

  constructor(
    private readonly length: number,
    private readonly step: number,
    private readonly power: 1 | -1,
  ) {
    this.window = new Float64Array(length + 3);
    this.continuation = tabulate(MARGIN + 1, (k) => Math.expm1(-step * k) / Math.expm1(step));
  }

  shift(curves: Float64Array, offset: number, distance: number, scale: number): void {
    const { length, window } = this;
    const nodes = distance / this.step;
    const whole = Math.floor(nodes) | 0;
    const from = Math.min(length + 3, Math.max(0, 1 - whole));
    const to = Math.max(from, Math.min(length + 3, length + 1 - whole));
    for (let k = 0; k < from; k++) window[k] = this.beyond(curves, offset, 1, 1 - whole - k);
    for (let k = from, at = offset + from + whole - 1; k < to; k++, at++) window[k] = curves[at];
    for (let k = to; k < length + 3; k++)
      window[k] = this.beyond(curves, offset + length - 1, -1, k + whole - length);

    const t = nodes - whole;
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

  /** In the money a row goes on as a straight line in S^power; out of the money it stays flat. */
  private beyond(curves: Float64Array, end: number, inward: 1 | -1, nodes: number): number {
    if (inward !== this.power) return curves[end];
    return curves[end] + (curves[end + inward] - curves[end]) * this.continuation[Math.min(nodes, MARGIN)];
  }
}
