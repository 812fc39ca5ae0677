// Fits rough Bergomi by simulation on fixed random numbers. Given the variance's path, the spot is lognormal, so one
// set of paths prices every strike by Black's formula (McCrickerd and Pakkanen, 2018). The forward variances only scale
// sums along those paths: each is solved for at its expiry's money, and the search is over H, η and ρ alone.
import { lookUp } from "../../finance/contract/local-volatility.js";
import { roughSteps } from "../../finance/models/rough-bergomi.js";
import { clamp, tabulate } from "../../base/numerics/arrays.js";
import { forwardDifferences, leastSquares, type Squares } from "../../base/numerics/least-squares.js";
import { normalCdf } from "../../base/numerics/normal.js";
import { threefry } from "../../compute/process/threefry.js";
import { type Fitting, thinned } from "./parametric.js";
import {
  deviationAtTheMoney,
  deviationOf,
  type Expiry,
  nearestTheMoney,
  type FitTarget,
} from "../../finance/surface/targets.js";

export const ROUGH_RANGES = { hurst: [0.01, 0.5], eta: [0.05, 5], rho: [-0.99, 0.99] };
const START = [0.12, 1.8, -0.6];
/** The search runs on few paths, and ends on more. */
const STAGES = [
  { paths: 2048, rounds: 12 },
  { paths: 16_384, rounds: 2 },
];
/** It looks at so many strikes of an expiry, within so many deviations of the forward. */
const LOOK = { strikes: 9, expiries: 10, deviations: 4 };
/** The fitted smile is simulated at so many strikes, and is straight between them. */
const DRAWN_STRIKES = 32;
/** The first expiry has this many steps, and later ones are as long as they would be if their own expiry were the first. */
const STEPS = 32;
/** A volatility cannot be simulated more closely than this. */
const LEAST_NOISE = 0.003;
const VARIANCE = { least: 1e-4, most: 25 };

/** Over the steps up to one expiry, path by path, at a forward variance of 1. */
interface Sums {
  /** Of the spot's noise along the variance's, for ρ = 1. */
  noise: Float64Array;
  /** The variance of that noise, and of all the spot's. */
  coherent: Float64Array;
  variance: Float64Array;
}

const emptySums = (paths: number): Sums => ({
  noise: new Float64Array(paths),
  coherent: new Float64Array(paths),
  variance: new Float64Array(paths),
});

class RoughPaths {
  private readonly times = [0];
  /** Of each expiry among the steps. */
  private readonly ends: number[];
  private readonly normals: Float32Array;
  private last?: { key: string; sums: Sums[] };

  constructor(
    expiries: Expiry[],
    readonly paths: number,
  ) {
    const { times } = this;
    this.ends = expiries.map(({ expiry }) => {
      const from = times[times.length - 1];
      const count = Math.ceil((STEPS * (expiry - from)) / expiry);
      return times.push(...tabulate(count, (k) => from + ((expiry - from) * (k + 1)) / count)) - 1;
    });
    this.normals = new Float32Array((paths / 2) * (times.length - 1));
    const words = new Uint32Array(2);
    for (let at = 0; at < this.normals.length; at += 2) {
      threefry([1, 0], at, 0, words);
      const [radius, angle] = [
        Math.sqrt(-2 * Math.log((words[0] + 0.5) / 2 ** 32)),
        (Math.PI * words[1]) / 2 ** 31,
      ];
      this.normals[at] = radius * Math.cos(angle);
      this.normals[at + 1] = radius * Math.sin(angle);
    }
  }

  /** Paths come in antithetic pairs, which share their factors but for the sign. */
  sumsAt(hurst: number, eta: number): Sums[] {
    const { times, normals, paths } = this;
    if (this.last?.key === `${hurst} ${eta}`) return this.last.sums;
    const pairs = paths / 2;
    const steps = roughSteps({ hurst, eta }, times);
    const factors = steps[0].fades.map(() => new Float64Array(pairs));
    const exponents = new Float64Array(pairs);
    const sums = this.ends.map(() => emptySums(paths));
    steps.forEach(({ fades, loads, compensator, coherence }, k) => {
      const { noise, coherent, variance } = sums[this.ends.findIndex((end) => k < end)];
      const own = normals.subarray(k * pairs, (k + 1) * pairs);
      const scale = Math.sqrt(times[k + 1] - times[k]) * Math.exp(-compensator / 2);
      for (let pair = 0; pair < pairs; pair++) {
        const growth = Math.exp(exponents[pair] / 2);
        for (let side = 0; side < 2; side++) {
          const [path, deviation] = [2 * pair + side, side ? scale / growth : scale * growth];
          noise[path] += coherence * deviation * (side ? -own[pair] : own[pair]);
          coherent[path] += (coherence * deviation) ** 2;
          variance[path] += deviation * deviation;
        }
        exponents[pair] = loads[fades.length] * own[pair];
      }
      factors.forEach((factor, i) => {
        const [fade, load] = [fades[i], loads[i]];
        for (let pair = 0; pair < pairs; pair++)
          exponents[pair] += factor[pair] = factor[pair] * fade + load * own[pair];
      });
    });
    return (this.last = { key: `${hurst} ${eta}`, sums }).sums;
  }
}

/** The spot's law at an expiry, path by path: ln of its mean, and the variance of ln S around that. */
type Mixture = Record<"centres" | "variances", Float64Array>;

function extended(
  { centres, variances }: Mixture,
  { noise, coherent, variance }: Sums,
  rho: number,
  forwardVariance: number,
): Mixture {
  const root = rho * Math.sqrt(forwardVariance);
  return {
    centres: centres.map((centre, path) => centre + root * noise[path] - (root * root * coherent[path]) / 2),
    variances: variances.map(
      (sum, path) => sum + forwardVariance * variance[path] - root * root * coherent[path],
    ),
  };
}

function volatilitiesUnder(
  { centres, variances }: Mixture,
  expiry: number,
  targets: readonly FitTarget[],
): Float64Array {
  const forwards = centres.map(Math.exp);
  // The sample's own forward would else tilt the smile.
  const mean = forwards.reduce((sum, forward) => sum + forward) / forwards.length;
  const deviations = variances.map(Math.sqrt);
  return tabulate(targets.length, (k) => {
    const { moneyness } = targets[k];
    const [side, strike, edge] = [
      moneyness < 0 ? -1 : 1,
      mean * Math.exp(moneyness),
      moneyness + Math.log(mean),
    ];
    let sum = 0;
    for (let path = 0; path < forwards.length; path++) {
      const upper = (centres[path] - edge) / deviations[path] + deviations[path] / 2;
      if (side * upper > -7)
        sum +=
          forwards[path] * normalCdf(side * upper) - strike * normalCdf(side * (upper - deviations[path]));
    }
    return deviationOf(moneyness, (side * sum) / mean / forwards.length) / Math.sqrt(expiry);
  });
}

/** `forwardVariances` holds the last ones found, and is brought up to date. */
function smilesAt(
  paths: RoughPaths,
  [hurst, eta, rho]: Float64Array,
  expiries: Expiry[],
  targets: FitTarget[][],
  forwardVariances: number[],
): Float64Array[] {
  const sums = paths.sumsAt(hurst, eta);
  let before: Mixture = { centres: new Float64Array(paths.paths), variances: new Float64Array(paths.paths) };
  return expiries.map((each, k) => {
    const money = nearestTheMoney(each);
    const share = 1 - (expiries[k - 1]?.expiry ?? 0) / each.expiry;
    let mixture = before;
    let [slope, last] = [0.8 * share, { variance: NaN, miss: NaN }];
    for (let round = 0; round < 8; round++) {
      const variance = forwardVariances[k];
      mixture = extended(before, sums[k], rho, variance);
      const miss =
        volatilitiesUnder(mixture, each.expiry, [money])[0] ** 2 - (money.volatility - money.offset) ** 2;
      slope = clamp((miss - last.miss) / (variance - last.variance) || slope, 0.1 * share, 2 * share);
      const next = clamp(variance - miss / slope, VARIANCE.least, VARIANCE.most);
      if (Math.abs(next - variance) < 1e-5 * variance) break;
      [last, forwardVariances[k]] = [{ variance, miss }, next];
    }
    before = mixture;
    return targets[k].length > 0 ? volatilitiesUnder(mixture, each.expiry, targets[k]) : new Float64Array(0);
  });
}

export function* fitRoughBergomi(expiries: Expiry[]): Fitting {
  const watched = new Set(thinned(expiries, LOOK.expiries));
  const looks = expiries.map((each) => {
    const near = each.targets.filter(
      ({ moneyness }) => Math.abs(moneyness) < LOOK.deviations * deviationAtTheMoney(each),
    );
    return watched.has(each) ? thinned(near, LOOK.strikes) : [];
  });
  const forwardVariances = expiries.map((each) => nearestTheMoney(each).volatility ** 2);
  const [lower, upper] = [0, 1].map((end) => Object.values(ROUGH_RANGES).map((range) => range[end]));
  let point: Float64Array = Float64Array.from(START);
  let volatilities: Float64Array[] = [];
  for (const stage of STAGES) {
    const paths = new RoughPaths(expiries, stage.paths);
    const residuals: Squares["residuals"] = (at) =>
      Float64Array.from(
        smilesAt(paths, at, expiries, looks, forwardVariances).flatMap((smile, k) =>
          looks[k].map(
            ({ volatility, offset, noise }, q) =>
              (smile[q] + offset - volatility) / Math.hypot(noise, LEAST_NOISE),
          ),
        ),
      );
    const squares = { residuals, linearized: forwardDifferences(residuals, 2e-3), lower, upper };
    ({ point } = yield* leastSquares(squares, point, { rounds: stage.rounds, gain: 5e-3 }));
    const isLast = stage === STAGES[STAGES.length - 1];
    yield isLast ? 0.9 : 0.3;
    if (!isLast) continue;
    const drawn = expiries.map(({ targets }) => thinned(targets, DRAWN_STRIKES));
    volatilities = smilesAt(paths, point, expiries, drawn, forwardVariances).map((smile, k) => {
      const strikes = drawn[k].map(({ strike }) => strike);
      return Float64Array.from(expiries[k].targets, ({ strike }) => lookUp(strikes, [...smile], strike));
    });
  }
  const rounded = (value: number): number => Number(value.toPrecision(6));
  const [hurst, eta, rho] = point.map(rounded);
  const forwardVariance = {
    times: expiries.map(({ expiry }) => expiry),
    values: forwardVariances.map(rounded),
  };
  return {
    dynamics: { model: { kind: "rough-bergomi", hurst, eta, rho, forwardVariance } },
    volatilities,
    onBounds: Object.keys(ROUGH_RANGES).filter(
      (_, i) => Math.min(point[i] - lower[i], upper[i] - point[i]) < 1e-3,
    ),
  };
}
