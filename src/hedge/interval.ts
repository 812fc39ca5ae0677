// The real-world law of one hedging interval. Prices are forwards in units of the strike, so that holding the
// stock, with its dividends, gains just what the forward does.
import FFT from "fft.js";
import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { numbersOf } from "../contract/contract.js";
import { diffusionExponent } from "../models/exponent.js";
import type { JumpLaw } from "../models/jump-law.js";
import { modelOf, type ModelParameters } from "../models/registry.js";
import { maxOf, sumOf, tabulate } from "../numerics/arrays.js";
import { valueStencil } from "../numerics/interpolation.js";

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

/** Each of `samples` is an equally likely X. */
export function sampleInterval(samples: Float64Array): Interval {
  const meanOf = (term: (x: number) => number): number => sumOf(samples, term) / samples.length;
  const [shift, mean] = [meanOf(Number), meanOf(Math.expm1)];
  const deviation = Math.sqrt(meanOf((x) => (x - shift) ** 2));
  const [lowest, highest] = [-maxOf(samples.map((x) => shift - x)), maxOf(samples) - shift];
  // The cumulant only bounds the tails. Sharing each sample between two even places keeps it quick, and an upper bound.
  const gap = (highest - lowest) / CUMULANT_PLACES || 1;
  const places = tabulate(CUMULANT_PLACES + 2, (k) => Math.min(highest, lowest + k * gap));
  const shares = new Float64Array(places.length);
  for (const x of samples) {
    const place = Math.max(0, (x - shift - lowest) / gap);
    shares[Math.floor(place)] += (1 - (place % 1)) / samples.length;
    shares[Math.floor(place) + 1] += (place % 1) / samples.length;
  }
  return {
    mean,
    variance: meanOf((x) => (Math.expm1(x) - mean) ** 2),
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
      const nodes = tabulate(below + Math.ceil(highest / spacing) + 3, (k) => (k - below) * spacing);
      const kernels = {
        below,
        mean: new Float64Array(nodes.length),
        covariance: new Float64Array(nodes.length),
      };
      for (const x of samples) {
        const { first, weights } = valueStencil(nodes, x - shift);
        weights.forEach((weight, k) => {
          kernels.mean[first + k] += weight / samples.length;
          kernels.covariance[first + k] += (weight * (Math.expm1(x) - mean)) / samples.length;
        });
      }
      return kernels;
    },
    steps: { drift: 0, deviation, jumps: 0, samples: Float32Array.from(samples) },
  };
}
