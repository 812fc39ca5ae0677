// The joint law of a spot over its forward, x, and of Heston's variance over its mean, u, as masses on a grid.
// It moves by the transpose of the backward equation's differences, which needs no condition where the variance reaches 0
// (Wyns and in 't Hout, 2018), in steps of the modified Craig-Sneyd scheme.
import { clamp, tabulate } from "../../base/numerics/arrays.js";
import { valueStencil } from "../../base/numerics/interpolation.js";

/** A third is the most exact, and a strong correlation needs more to stay stable. */
const implicitnessAt = (rho: number): number => 1 / 3 + 1.2 * Math.max(0, Math.abs(rho) - 0.75);

/** dx = x·√(variances[i]·u)·dW and du = pull·(1 − u)·dt + √(scatter·u)·dW′, where dW·dW′ = rho·dt. */
export interface Coefficients {
  variances: Float64Array;
  pull: number;
  scatter: number;
  rho: number;
}

export class JointDensity {
  /** Node after node in x, and within each in u. */
  private readonly masses: Float64Array;
  private readonly work: Record<"change" | "first" | "upper" | "below", Float64Array>;
  /** The rates at which mass leaves a node for its neighbours. Those in x are for u = 1. */
  private readonly rates: Record<"left" | "right" | "across" | "down" | "up" | "along", Float64Array>;

  /** Both lists of nodes hold 1, where all mass starts. */
  constructor(
    public xs: Float64Array,
    private readonly us: Float64Array,
  ) {
    const zeros = (count: number): Float64Array => new Float64Array(count);
    const size = xs.length * us.length;
    this.masses = zeros(size);
    this.masses[xs.indexOf(1) * us.length + us.indexOf(1)] = 1;
    this.work = { change: zeros(size), first: zeros(size), upper: zeros(size), below: zeros(size) };
    const [n, m] = [xs.length, us.length];
    this.rates = {
      left: zeros(n),
      right: zeros(n),
      across: zeros(n),
      down: zeros(m),
      up: zeros(m),
      along: zeros(m),
    };
  }

  private setRates({ variances, pull, scatter, rho }: Coefficients, span: number): void {
    const { xs, us, rates } = this;
    for (let i = 1; i < xs.length - 1; i++) {
      const width = xs[i + 1] - xs[i - 1];
      const spread = (span * variances[i] * xs[i] ** 2) / width;
      rates.left[i] = spread / (xs[i] - xs[i - 1]);
      rates.right[i] = spread / (xs[i + 1] - xs[i]);
      rates.across[i] = (span * rho * Math.sqrt(variances[i] * scatter) * xs[i]) / width;
    }
    const last = us.length - 1;
    rates.up[0] = (span * pull * (1 - us[0])) / (us[1] - us[0]);
    rates.down[last] = (span * pull * (us[last] - 1)) / (us[last] - us[last - 1]);
    for (let j = 1; j < last; j++) {
      const [below, above, drift] = [us[j] - us[j - 1], us[j + 1] - us[j], pull * (1 - us[j])];
      // No rate may be negative, which takes some diffusion where the drift is strong.
      const spread = Math.max(scatter * us[j], drift * above, -drift * below);
      rates.down[j] = (span * (spread - drift * above)) / below / (below + above);
      rates.up[j] = (span * (spread + drift * below)) / above / (below + above);
      rates.along[j] = us[j] / (below + above);
    }
  }

  /** Adds to `to` what flows from `from` in a step: along the axes times `straight`, and by correlation times `mixed`. */
  private addFlow(from: Float64Array, to: Float64Array, straight: number, mixed: number): void {
    const { us, xs } = this;
    const { left, right, across, down, up, along } = this.rates;
    const m = us.length;
    for (let i = 0; i < xs.length; i++) {
      const row = i * m;
      for (let j = 0; j < m - 1; j++) {
        const rising = straight * (up[j] * from[row + j] - down[j + 1] * from[row + j + 1]);
        to[row + j] -= rising;
        to[row + j + 1] += rising;
      }
      if (i === 0 || i === xs.length - 1) continue;
      const [toLeft, toRight, twist] = [straight * left[i], straight * right[i], mixed * across[i]];
      for (let j = 0, at = row; j < m; j++, at++) {
        const moving = us[j] * from[at];
        const turning =
          twist * ((j > 0 ? along[j - 1] * from[at - 1] : 0) - (j < m - 1 ? along[j + 1] * from[at + 1] : 0));
        to[at - m] += toLeft * moving - turning;
        to[at] -= (toLeft + toRight) * moving;
        to[at + m] += toRight * moving + turning;
      }
    }
  }

  /** Thomas's elimination along x, for all levels at once, and then along u. */
  private solve(values: Float64Array, implicitness: number): void {
    const { us, xs } = this;
    const { left, right, down, up } = this.rates;
    const { upper } = this.work;
    const [n, m] = [xs.length, us.length];
    for (let j = 0; j < m; j++) upper[j] = implicitness * us[j] * left[1];
    for (let i = 1; i < n; i++) {
      const [before, own, after] = [right[i - 1], left[i] + right[i], i + 1 < n ? left[i + 1] : 0];
      for (let j = 0, at = i * m; j < m; j++, at++) {
        const share = implicitness * us[j];
        const pivot = 1 / (1 + share * (own - before * upper[at - m]));
        upper[at] = share * after * pivot;
        values[at] = (values[at] + share * before * values[at - m]) * pivot;
      }
    }
    for (let at = (n - 1) * m - 1; at >= 0; at--) values[at] += upper[at] * values[at + m];

    const [pivots, lower, above] = [0, 1, 2].map(() => new Float64Array(m));
    for (let j = 0; j < m; j++) {
      const before = j > 0 ? implicitness * up[j - 1] : 0;
      pivots[j] = 1 / (1 + implicitness * (down[j] + up[j]) - (j > 0 ? before * above[j - 1] : 0));
      lower[j] = before * pivots[j];
      above[j] = j + 1 < m ? implicitness * down[j + 1] * pivots[j] : 0;
    }
    for (let row = 0; row < values.length; row += m) {
      let value = 0;
      for (let j = 0; j < m; j++) values[row + j] = value = values[row + j] * pivots[j] + lower[j] * value;
      for (let j = m - 2; j >= 0; j--) values[row + j] = value = values[row + j] + above[j] * value;
    }
  }

  advance(coefficients: Coefficients, span: number): void {
    const { masses } = this;
    const { change, first } = this.work;
    const implicitness = implicitnessAt(coefficients.rho);
    this.setRates(coefficients, span);
    this.addFlow(masses, change.fill(0), 1, 1);
    first.set(change);
    this.solve(first, implicitness);
    this.addFlow(first, change, 0.5 - implicitness, 0.5);
    this.solve(change, implicitness);
    for (let at = 0; at < masses.length; at++) masses[at] += change[at];
  }

  /** Moves the masses to other nodes, as many as before. `origin` gives the x that a new x came from. */
  remap(xs: Float64Array, origin: (x: number) => number = (x) => x): void {
    const { masses } = this;
    const [n, m] = [xs.length, this.us.length];
    const edgesOf = (nodes: Float64Array): Float64Array =>
      tabulate(n - 1, (i) => (nodes[i] + nodes[i + 1]) / 2);
    const before = edgesOf(this.xs).map(Math.log);
    // The mass below an edge is smooth, so interpolating that adds neither variance nor ripples.
    const below = this.work.below;
    for (let at = 0; at < n * m; at++) below[at] = masses[at] + (at < m ? 0 : below[at - m]);
    masses.fill(0).set(below.subarray((n - 1) * m), (n - 1) * m);
    edgesOf(xs).forEach((edge, i) => {
      const { first, weights } = valueStencil(
        before,
        clamp(Math.log(origin(edge)), before[0], before[n - 2]),
      );
      for (let j = 0; j < m; j++) {
        let sum = 0;
        for (let k = 0; k < weights.length; k++) sum += weights[k] * below[(first + k) * m + j];
        masses[i * m + j] += sum;
        masses[(i + 1) * m + j] -= sum;
      }
    });
    this.xs = xs;
  }

  /** Differences cannot keep a narrow ridge positive. Much of this means that the scheme has failed. */
  negativeMass(): number {
    let sum = 0;
    for (const mass of this.masses) sum -= Math.min(0, mass);
    return sum;
  }

  /** At each x: the mass, and its first moment in u. */
  moments(): Record<"mass" | "moment", Float64Array> {
    const { masses, xs, us } = this;
    const moment = new Float64Array(xs.length);
    const mass = tabulate(xs.length, (i) => {
      let [sum, weighted] = [0, 0];
      for (let j = 0, at = i * us.length; j < us.length; j++, at++) {
        sum += masses[at];
        weighted += masses[at] * us[j];
      }
      moment[i] = weighted;
      return sum;
    });
    return { mass, moment };
  }
}
