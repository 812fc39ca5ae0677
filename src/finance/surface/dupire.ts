// Dupire's equation, which carries the calls of all strikes forward in time: ∂c/∂t = ½·σ²·x²·∂²c/∂x², with x the
// strike and c the undiscounted call, both over the forward.
import { tabulate } from "../../base/numerics/arrays.js";
import { type Stencil, valueStencil } from "../../base/numerics/interpolation.js";

/** Nodes at ln x = width × sinh(j × step), which resolve a day at the money and years in the wings. */
export function stretchedNodes(width: number, below: number, above: number, step: number): Float64Array {
  const [first, last] = [below, above].map((reach) => Math.ceil(Math.asinh(reach / width) / step));
  return tabulate(first + last + 1, (j) => width * Math.sinh((j - first) * step));
}

export class DupireGrid {
  readonly strikes: Float64Array;
  /** What ½·x²·∂²/∂x² takes from the node below and from the node above. */
  private readonly below: Float64Array;
  private readonly above: Float64Array;
  /** The last step's matrix, factored. */
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  private readonly pivots: Float64Array;

  constructor(moneyness: Float64Array) {
    const x = (this.strikes = moneyness.map(Math.exp));
    const weight = (i: number, other: number): number =>
      x[i] ** 2 / Math.abs((x[other] - x[i]) * (x[i + 1] - x[i - 1])) || 0;
    this.below = x.map((_, i) => weight(i, i - 1));
    this.above = x.map((_, i) => weight(i, i + 1));
    [this.lower, this.upper, this.pivots] = [0, 1, 2].map(() => new Float64Array(x.length));
  }

  payoff(): Float64Array {
    return this.strikes.map((x) => Math.max(0, 1 - x));
  }

  /** What cash of this share of the forward does to the calls: each is worth what one with a strike so much higher was. */
  dropOf(share: number): Stencil[] {
    return Array.from(this.strikes, (x) => {
      const { first, weights } = valueStencil(this.strikes, x * (1 - share) + share);
      return { first, weights: weights.map((weight) => weight / (1 - share)) };
    });
  }

  /** Applies that in place, to `count` curves that are interleaved. */
  drop(stencils: readonly Stencil[], curves: Float64Array, count = 1): void {
    const before = curves.slice();
    curves.fill(0);
    stencils.forEach(({ first, weights }, i) =>
      weights.forEach((weight, k) => {
        for (let j = 0; j < count; j++) curves[i * count + j] += weight * before[(first + k) * count + j];
      }),
    );
  }

  /** Readies an implicit step, over which each node gains `span` times its entry of `variances`. */
  prepare(variances: Float64Array, span: number): void {
    const { below, above, lower, upper, pivots } = this;
    let before = 0;
    for (let i = 0; i < pivots.length; i++) {
      const down = span * variances[i] * below[i];
      const up = span * variances[i] * above[i];
      const pivot = 1 / (1 + up + down * (1 - before));
      pivots[i] = pivot;
      lower[i] = down * pivot;
      upper[i] = before = up * pivot;
    }
  }

  /** Takes that step in place. */
  step(curve: Float64Array): void {
    const { lower, upper, pivots } = this;
    let value = 0;
    for (let i = 0; i < curve.length; i++) curve[i] = value = curve[i] * pivots[i] + lower[i] * value;
    for (let i = curve.length - 2; i >= 0; i--) curve[i] = value = curve[i] + upper[i] * value;
  }

  /** The same for `count` curves that are interleaved, node after node. */
  stepAll(curves: Float64Array, count: number): void {
    const { lower, upper, pivots } = this;
    for (let i = 1; i < pivots.length; i++) {
      const pivot = pivots[i];
      const share = lower[i];
      for (let at = i * count, end = at + count; at < end; at++)
        curves[at] = curves[at] * pivot + share * curves[at - count];
    }
    for (let i = pivots.length - 2; i > 0; i--) {
      const share = upper[i];
      for (let at = i * count, end = at + count; at < end; at++) curves[at] += share * curves[at + count];
    }
  }
}
