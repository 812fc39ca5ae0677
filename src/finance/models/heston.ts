// Heston (1993): dv = κ(θ − v)dt + ξ√v dW. The lattice's level is v / m(t), with m near the mean of v,
// so that the rows follow the variance however small ξ is. Rows are evenly spaced in √v.
import { clamp, tabulate } from "../../base/numerics/arrays.js";
import { decayed, integral } from "../../base/numerics/integrals.js";
import { payoff } from "../contract/payoff.js";
import { continuousBarriersOf, type Problem, valueAtHit } from "../contract/problem.js";
import { TWO_FACTOR_TOLERANCE } from "../contract/tolerance.js";
import type { Exponent } from "./exponent.js";
import { gaugeOf } from "./frame.js";
import { type HestonParameters, hestonPaths, LEAST_XI } from "./heston-paths.js";
import { type Calibration, defineModel } from "./model.js";
import { type SecondFactor, twoFactor } from "./two-factor.js";

export const HESTON_CALIBRATION: Calibration = {
  ranges: { v0: [1e-4, 9], kappa: [0.01, 50], theta: [1e-4, 9], xi: [0.01, 8], rho: [-0.98, 0.98] },
  starts: (v0, theta) => [
    { v0, theta, kappa: 2, xi: 3 * Math.sqrt(theta), rho: -0.6 },
    { v0, theta, kappa: 10, xi: 8 * Math.sqrt(theta), rho: -0.3 },
    { v0, theta, kappa: 0.5, xi: Math.sqrt(theta), rho: 0.2 },
  ],
  leastExpiries: 3,
};

export const heston = defineModel({
  kind: "heston",
  title: "Heston stochastic volatility",
  usesVolatility: false,
  takesLeverage: true,
  factors: 2,
  varianceParameter: "v0",
  parameters: {
    v0: { about: "variance today", min: 0, max: 25, example: 0.04 },
    kappa: { about: "speed of mean reversion", min: 0, max: 100, example: 2 },
    theta: { about: "long-run variance", min: 0, max: 25, example: 0.04 },
    xi: { about: "volatility of variance", min: 0, max: 10, example: 0.5 },
    rho: { about: "correlation of spot and variance", min: -1, max: 1, example: -0.7 },
  },
  dynamics: (problem, parameters) => twoFactor(problem, varianceFactor(problem, parameters)),
  paths: hestonPaths,
  exponent: hestonExponent,
  calibration: HESTON_CALIBRATION,
});

/** Standard deviations of √v that the rows cover. */
const REACH = 4;
/** As a share of the strike: the most that cutting the tails off costs at the default reach, where they dominate the variance. */
const TAIL_ERROR = 2e-5;
/** Rows per unit of 1 / spacing. */
const ROW_DENSITY = 2.8;

/** Of the value's jump at a barrier, as measured against QuantLib's finite differences on fine grids. */
const CORNER_ERROR = 4e-4;

/**
 * Where the variance can reach 0, the value is singular at the barrier that the spot nears as the variance falls.
 * The error from there shrinks too slowly for any refinement to show it.
 */
function cornerError(
  problem: Problem,
  { kappa, theta, xi, rho }: HestonParameters,
  deviation: number,
): number {
  const barrier = continuousBarriersOf(problem).find(({ side }) => side === (rho < 0 ? "up" : "down"));
  if (!barrier || xi ** 2 <= 2 * kappa * theta || !(deviation > 0)) return 0;
  const jump = Math.abs(valueAtHit(problem, barrier) - payoff(problem, barrier.level) - problem.cashAtExpiry);
  const distance = Math.log(barrier.level / problem.spot) / deviation;
  const severity = Math.abs(rho) * (1 - (2 * kappa * theta) / xi ** 2);
  return CORNER_ERROR * jump * severity * Math.min(1, Math.exp((1 - distance ** 2) / 2));
}

export function varianceFactor(problem: Problem, parameters: HestonParameters): SecondFactor {
  const { v0, kappa, theta } = parameters;
  const { expiry } = problem;
  const { tilt } = gaugeOf(problem);
  const xi = Math.max(parameters.xi, LEAST_XI);
  const rho = parameters.xi < LEAST_XI ? 0 : parameters.rho;
  const reversion = kappa - tilt * rho * xi;

  // The tails fall exponentially, so a tighter tolerance needs only a little more reach.
  const tightening = Math.max(1, TWO_FACTOR_TOLERANCE / problem.tolerance);
  const widening = 1 + Math.log(tightening) / 10;

  const mean = (time: number): number => theta + (v0 - theta) * Math.exp(-kappa * time);
  const accumulated = (time: number): number => theta * time + (v0 - theta) * decayed(kappa, time);
  const deviation = Math.sqrt(Math.max(0, accumulated(expiry)));
  // The scale of the variance's upper tail. Where that dominates, the rows may as well stand still.
  const tail = (xi ** 2 / 2) * decayed(kappa, expiry);
  const scale = (time: number): number => mean(time) + tail + 1e-3 * (deviation ** 2 / expiry);
  const start = v0 / scale(0);

  // Beyond this much variance the value no longer depends on it.
  const ceiling = Math.sqrt(30 / expiry + 4 * Math.max(v0, theta) + 6 * xi);
  let [lowest, highest] = [Math.sqrt(start), Math.sqrt(start)];
  for (const share of [1 / 16, 1 / 4, 1 / 2, 1]) {
    const time = share * expiry;
    const centre = Math.sqrt(v0 * Math.exp(-reversion * time) + kappa * theta * decayed(reversion, time));
    const reach = ((REACH * Math.sqrt(widening) * xi) / 2) * Math.sqrt(decayed(reversion, time));
    lowest = Math.min(lowest, Math.max(0, centre - reach) / Math.sqrt(scale(time)));
    highest = Math.max(highest, Math.min(ceiling, centre + reach) / Math.sqrt(scale(time)));
  }

  // Along a row, ln S moves by its own noise and by `pull` times the accumulated variance.
  const pull = (rho * reversion) / xi + tilt - 0.5;
  const accumulatedVariance =
    xi ** 2 * integral((time) => mean(time) * decayed(kappa, expiry - time) ** 2, expiry);
  const body =
    4.2 * Math.max(deviation, Math.sqrt((1 - rho ** 2) * deviation ** 2 + pull ** 2 * accumulatedVariance));
  const explosion = (Math.max(0, reversion) ** 2 + (Math.PI / expiry) ** 2) / (2 * xi ** 2);
  const reach = (side: number): number => {
    const tailLength =
      (side * pull + Math.sqrt(pull ** 2 + 2 * (1 - rho ** 2) * explosion)) / (2 * explosion);
    return widening * clamp(5.5 * tailLength, body, Math.max(body, 20 * deviation));
  };

  return {
    deviation,
    spread: { below: reach(-1), above: reach(1) },
    tailError:
      (TAIL_ERROR / tightening) * Math.min(1, (tail * expiry) / deviation ** 2) +
      cornerError(problem, parameters, deviation),
    leastBatches: 4 * kappa * expiry,
    freezesSpot: lowest < highest / 10,
    drift: (time) => (tilt - 0.5) * accumulated(time),
    levels: (spacing) => {
      const gap = ((highest - lowest) * spacing) / ROW_DENSITY;
      const first = lowest < gap ? 0 : lowest;
      return tabulate(
        Math.max(6, Math.ceil((highest - first) / gap - 1e-9) + 1),
        (j) => (first + j * gap) ** 2,
      );
    },
    today: (time) => v0 / scale(time),
    shear: (time) => (rho * scale(time)) / xi,
    motion: (time) => {
      const m = scale(time);
      const growth = (kappa * (theta - mean(time))) / m;
      return (level) => ({
        levelDrift: (kappa * theta) / m - (reversion + growth) * level,
        levelVariance: (xi ** 2 * level) / m,
        logDrift: (tilt - 0.5) * m * level,
        ownVariance: (1 - rho ** 2) * m * level,
        extraRate: 0,
      });
    },
  };
}

/** In the form of Albrecher and others, whose logarithm never crosses its cut. */
export function hestonExponent({ v0, kappa, theta, xi, rho }: HestonParameters, expiry: number): Exponent {
  const square = xi * xi;
  const pull = kappa - (rho * xi) / 2;
  return (u, sum) => {
    const turn = -rho * xi * u;
    const re = pull * pull - turn * turn + square * (u * u + 0.25);
    const im = 2 * pull * turn;
    const rootRe = Math.sqrt((Math.sqrt(re * re + im * im) + re) / 2);
    const rootIm = im / (2 * rootRe);
    const fade = Math.exp(-rootRe * expiry);
    const restRe = 1 - fade * Math.cos(rootIm * expiry);
    const restIm = fade * Math.sin(rootIm * expiry);
    // With q = (1 − e^(−root·T)) / (2·root), both terms share the divisor 1 + (pull − root)·q.
    const size = 2 * (rootRe * rootRe + rootIm * rootIm);
    const qRe = (restRe * rootRe + restIm * rootIm) / size;
    const qIm = (restIm * rootRe - restRe * rootIm) / size;
    const gapRe = pull - rootRe;
    const gapIm = turn - rootIm;
    const divisorRe = 1 + gapRe * qRe - gapIm * qIm;
    const divisorIm = gapRe * qIm + gapIm * qRe;
    const divisor = divisorRe * divisorRe + divisorIm * divisorIm;
    const level = (kappa * theta) / square;
    const today = (-v0 * (u * u + 0.25)) / divisor;
    sum[0] += level * (gapRe * expiry - Math.log(divisor)) + today * (qRe * divisorRe + qIm * divisorIm);
    sum[1] +=
      level * (gapIm * expiry - 2 * Math.atan2(divisorIm, divisorRe)) +
      today * (qIm * divisorRe - qRe * divisorIm);
  };
}
