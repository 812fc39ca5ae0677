// Bouchaud and Sornette's recursion for a put, on a lattice whose one step spans a whole interval. A call is the
// put and a forward, which is hedged perfectly. Going back from V = payoff and R = 0, with Y the price's growth:
//   holding = Cov(V′, Y) / Var Y,   V = E[V′] − holding·E[Y],   R = E[R′] + aⁿ·(Var V′ − holding²·Var Y)
// where a = Var Y / E[Y²], and n intervals follow this one.
import FFT from "fft.js";
import { InputError } from "../../base/common/errors.js";
import { tabulate } from "../../base/numerics/arrays.js";
import { type Interval, powerOfTwoFor, reachOf } from "./interval.js";

/** Of the transforms: the size up to which the lattice is as fine as it wants, and the largest. */
const SIZE = { ample: 2 ** 15, most: 2 ** 17 };

/** The put at one date. The arrays are reused for the date before. */
export interface HedgeCurves {
  date: number;
  /** ln(forward / strike) at the nodes. */
  nodes: Float64Array;
  /** Today's node. */
  centre: number;
  values: Float64Array;
  /** The money in the stock. */
  holdings: Float64Array;
  /** The least mean squared error. */
  risks: Float64Array;
}

function spacingFor(interval: Interval, count: number, width: number): number {
  const [wanted, coarsest] = interval.spacings(count);
  const spacing = Math.min(coarsest, Math.max(wanted, (1.1 * width) / SIZE.ample));
  if ((1.1 * width) / spacing <= SIZE.most) return spacing;
  throw new InputError(
    "rebalances",
    count,
    `of ${count} leaves ordinary moves so small beside the largest that the lattice would need over ${SIZE.most} nodes: use fewer, or a higher volatility`,
  );
}

/** Yields each date's curves, from the last rebalance back to today. `start` is today's ln(forward / strike). */
export function* leastRisk(interval: Interval, count: number, start: number): Generator<HedgeCurves> {
  const { mean, variance, shift } = interval;
  const [down, up, stepDown, stepUp] = [count, 1].flatMap((intervals) =>
    [-1, 1].map((side) => reachOf(interval, intervals, side)),
  );
  const spacing = spacingFor(interval, count, down + up + stepDown + stepUp);
  const kernels = interval.kernels(spacing);
  const centre = Math.ceil(down / spacing) + 2;
  const length = centre + Math.ceil(up / spacing) + 3;
  const padded = length + kernels.mean.length - 1;
  const size = powerOfTwoFor(padded);
  const fft = new FFT(size);
  const [curve, spectrum, product, means, covariances] = [0, 1, 2, 3, 4].map(
    () => new Float64Array(2 * size),
  );
  const [meanSpectrum, covarianceSpectrum] = [kernels.mean, kernels.covariance].map((weights) => {
    const transformed = new Float64Array(2 * size);
    fft.transform(
      transformed,
      tabulate(2 * size, (at) => (at % 2 === 0 ? (weights[at / 2] ?? 0) : 0)),
    );
    return transformed;
  });
  const correlate = (kernel: Float64Array, into: Float64Array): void => {
    for (let at = 0; at < product.length; at += 2) {
      product[at] = spectrum[at] * kernel[at] + spectrum[at + 1] * kernel[at + 1];
      product[at + 1] = spectrum[at + 1] * kernel[at] - spectrum[at] * kernel[at + 1];
    }
    fft.inverseTransform(into, product);
  };

  const offsets = tabulate(padded, (k) => (k - kernels.below - centre) * spacing);
  const shape = offsets.map(Math.exp);
  const [nodes, values, holdings, risks] = [0, 1, 2, 3].map(() => new Float64Array(length));
  for (let date = count - 1; date >= 0; date--) {
    const weight = (variance / (variance + mean * mean)) ** (count - 1 - date);
    const scale = Math.exp(start + (date + 1) * shift);
    // V′ is the real part, and R′ + aⁿ·V′² the imaginary one. Beyond the lattice the put is its payoff.
    for (let k = 0; k < padded; k++) {
      const i = k - kernels.below;
      const isKnown = date < count - 1 && i >= 0 && i < length;
      const value = isKnown ? values[i] : Math.max(0, 1 - scale * shape[k]);
      curve[2 * k] = value;
      curve[2 * k + 1] = (isKnown ? risks[i] : 0) + weight * value * value;
    }
    fft.transform(spectrum, curve);
    correlate(meanSpectrum, means);
    correlate(covarianceSpectrum, covariances);
    for (let i = 0; i < length; i++) {
      const expected = means[2 * i];
      const holding = covariances[2 * i] / variance;
      nodes[i] = start + date * shift + offsets[i + kernels.below];
      holdings[i] = holding;
      values[i] = expected - holding * mean;
      risks[i] = means[2 * i + 1] - weight * (expected * expected + holding * holding * variance);
    }
    yield { date, nodes, centre, values, holdings, risks };
  }
}
