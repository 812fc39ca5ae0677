// The real-world law of one hedging interval. Prices are forwards in units of the strike, so that holding the
// stock, with its dividends, gains just what the forward does.
import FFT from "fft.js";
import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { numbersOf } from "../../finance/contract/contract.js";
import { diffusionExponent } from "../../finance/models/exponent.js";
import type { JumpLaw } from "../../finance/models/jump-law.js";
import { modelOf, type ModelParameters } from "../../finance/models/registry.js";
import { tabulate } from "../../base/numerics/arrays.js";

/** Weights on the nodes from `-below` up, around a grid that moves by the interval's `shift`. */
export interface Kernels {
  below: number;
  /** They give E[f], and Cov(f, growth). */
  mean: Float64Array;
  covariance: Float64Array;
}

export interface Interval {
  /** Of the price's growth, e^X − 1. */
  mean: number;
  variance: number;
  /** The scale in X on which the law is smooth. */
  deviation: number;
  shift: number;
  /** ln E[e^(u·(X − shift))], or Infinity. */
  cumulant(u: number): number;
  /** The spacing that `count` intervals want, and the coarsest that will do. */
  spacings(count: number): [wanted: number, coarsest: number];
  kernels(spacing: number): Kernels;
  steps: Steps;
}

/** −ln of the chance of passing the lattice's end, and a kernel's. What a kernel loses would pass for risk. */
const RARITY = { lattice: 21, kernel: 34 };
const EXPONENTS = /* @__PURE__ */ tabulate(160, (i) => 0.05 * 1.1 ** i);

/** How far the sum of `count` intervals goes on one side, by Chernoff's bound. */
export function reachOf(
  law: Pick<Interval, "cumulant">,
  count: number,
  side: number,
  rarity = RARITY.lattice,
): number {
  return Math.max(
    0,
    Math.min(...EXPONENTS.map((u) => (Math.max(0, count * law.cumulant(side * u)) + rarity) / u || Infinity)),
  );
}

export const powerOfTwoFor = (length: number): number => 2 ** Math.ceil(Math.log2(length));

/** One step in ln(price): one of `samples`, or else a normal step and any jumps. */
export interface Steps {
  drift: number;
  deviation: number;
  /** Expected in a step. */
  jumps: number;
  sizes?: JumpLaw["sizes"];
  samples?: Float32Array;
}

function jumpLawOf(model: ModelParameters): JumpLaw | undefined {
  const [parameters, definition] = [numbersOf(model), modelOf(model)];
  const law = definition.jumpsAlone?.(parameters)(0);
  const name = definition.upTailParameter;
  if (!name || !law?.intensity || law.moment(2) < Infinity) return law;
  const problem = `must be above 2 for a hedge, not ${parameters[name]}: the price's variance would be infinite`;
  throw new InputError(`model.${name}`, parameters[name], problem);
}

/** `growth` is ln E[e^X]. */
export function modelInterval(
  volatility: number,
  model: ModelParameters | undefined,
  span: number,
  count: number,
  growth: number,
): Interval {
  const law = model && jumpLawOf(model);
  const intensity = law?.intensity ?? 0;
  const jumps = intensity * span;
  if (jumps * count > LIMITS.jumpsAPath)
    throw new InputError(
      "model.intensity",
      intensity,
      `gives ${Math.round(jumps * count)} jumps a path, and the limit for a hedge is ${LIMITS.jumpsAPath}: lower it`,
    );
  const jumpCumulant = (u: number): number => (law && jumps > 0 ? jumps * (law.moment(u) - 1) : 0);
  const deviation = volatility * Math.sqrt(span);
  const compensation = -(deviation ** 2) / 2 - jumpCumulant(1);
  const cumulant = (u: number): number => u * compensation + (u * deviation) ** 2 / 2 + jumpCumulant(u);
  const exponent =
    (model && modelOf(model).exponent?.({ volatility, ...numbersOf(model) }, span)) ??
    diffusionExponent(volatility, span);
  return {
    mean: Math.expm1(growth),
    variance: Math.exp(2 * growth) * Math.expm1(cumulant(2)),
    deviation,
    shift: growth,
    cumulant,
    spacings: (intervals) => [deviation * Math.min(0.4, Math.sqrt(intervals) / 64), 0.4 * deviation],
    kernels(spacing) {
      // The transform is that of the density times e^(x/2), which reaches further up.
      const tilted = { cumulant: (u: number): number => cumulant(u + 0.5) };
      const [below, above] = [
        reachOf({ cumulant }, 1, -1, RARITY.kernel),
        reachOf(tilted, 1, 1, RARITY.kernel),
      ].map((reach) => Math.ceil(reach / spacing));
      const size = powerOfTwoFor(below + above + 1);
      const [spectrum, density, sum] = [2 * size, 2 * size, 2].map((length) => new Float64Array(length));
      for (let k = 0; k < size; k++) {
        exponent((2 * Math.PI * (k < size / 2 ? k : k - size)) / (size * spacing), sum.fill(0));
        spectrum.set(
          [Math.cos(sum[1]), Math.sin(sum[1])].map((part) => (part * Math.exp(sum[0])) / size),
          2 * k,
        );
      }
      new FFT(size).transform(density, spectrum);
      const mean = tabulate(
        below + above + 1,
        (k) => density[2 * ((k - below + size) % size)] * Math.exp(((below - k) * spacing) / 2),
      );
      return {
        below,
        mean,
        covariance: mean.map((weight, k) => weight * Math.exp(growth) * Math.expm1((k - below) * spacing)),
      };
    },
    steps: { drift: growth + compensation, deviation, jumps, sizes: law?.sizes },
  };
}

const CUMULANT_PLACES = 1024;

/** In plain loops: callbacks over the largest history would hold up the event loop. */
function momentsOf(
  samples: Float64Array,
): Record<"shift" | "mean" | "deviation" | "variance" | "lowest" | "highest", number> {
  const { length } = samples;
  let [shift, mean, squares, variance, least, most] = [0, 0, 0, 0, Infinity, -Infinity];
  for (let k = 0; k < length; k++) {
    shift += samples[k];
    mean += Math.expm1(samples[k]);
    least = Math.min(least, samples[k]);
    most = Math.max(most, samples[k]);
  }
  [shift, mean] = [shift / length, mean / length];
  for (let k = 0; k < length; k++) {
    squares += (samples[k] - shift) ** 2;
    variance += (Math.expm1(samples[k]) - mean) ** 2;
  }
  return {
    shift,
    mean,
    deviation: Math.sqrt(squares / length),
    variance: variance / length,
    lowest: least - shift,
    highest: most - shift,
  };
}

/** Each of `samples` is an equally likely X. */
export function sampleInterval(samples: Float64Array): Interval {
  const { shift, mean, deviation, variance, lowest, highest } = momentsOf(samples);
  // The cumulant only bounds the tails. Sharing each sample between two even places keeps it quick, and an upper bound.
  const gap = (highest - lowest) / CUMULANT_PLACES || 1;
  const places = tabulate(CUMULANT_PLACES + 2, (k) => Math.min(highest, lowest + k * gap));
  const shares = new Float64Array(places.length);
  for (let i = 0; i < samples.length; i++) {
    const place = Math.max(0, (samples[i] - shift - lowest) / gap);
    shares[Math.floor(place)] += (1 - (place % 1)) / samples.length;
    shares[Math.floor(place) + 1] += (place % 1) / samples.length;
  }
  return {
    mean,
    variance,
    deviation,
    shift,
    cumulant(u) {
      const top = u * (u > 0 ? highest : lowest);
      let sum = 0;
      for (let k = 0; k < places.length; k++) sum += shares[k] * Math.exp(u * places[k] - top);
      return top + Math.log(sum);
    },
    // Few intervals leave kinks in the value, which want many nodes.
    spacings: (count) => [
      deviation * Math.min(1 / 16, Math.sqrt(count) * Math.max(1e-3, count / 1e4)),
      deviation / 8,
    ],
    kernels(spacing) {
      const below = Math.ceil(-lowest / spacing) + 2;
      const length = below + Math.ceil(highest / spacing) + 3;
      const kernels = {
        below,
        mean: new Float64Array(length),
        covariance: new Float64Array(length),
      };
      // The cubic through the four nearest nodes shares each sample out.
      for (let i = 0; i < samples.length; i++) {
        const place = (samples[i] - shift) / spacing + below;
        const [first, t] = [Math.floor(place) - 1, place - Math.floor(place)];
        const excess = Math.expm1(samples[i]) - mean;
        const share = (k: number, weight: number): void => {
          kernels.mean[first + k] += weight / samples.length;
          kernels.covariance[first + k] += (weight * excess) / samples.length;
        };
        share(0, (-t * (t - 1) * (t - 2)) / 6);
        share(1, ((t + 1) * (t - 1) * (t - 2)) / 2);
        share(2, (-(t + 1) * t * (t - 2)) / 2);
        share(3, ((t + 1) * t * (t - 1)) / 6);
      }
      return kernels;
    },
    steps: { drift: 0, deviation, jumps: 0, samples: new Float32Array(samples) },
  };
}
