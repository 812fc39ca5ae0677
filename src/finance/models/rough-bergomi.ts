// Rough Bergomi (Bayer, Friz and Gatheral, 2016): v(t) = ξ(t)·exp(η·Y(t) − ½η²·t^2H), where Y(t) = √2H·∫(t − s)^(H − ½) dW.
// A sum of exponentials stands in for the kernel, so a path holds a few factors and no history.
import { maxOf, sumOf, tabulate } from "../../base/numerics/arrays.js";
import { GramSchmidt } from "../../base/numerics/gram-schmidt.js";
import { decayed } from "../../base/numerics/integrals.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import type { Value } from "../../compute/kernel/builder.js";
import type { TermStructure } from "../contract/contract.js";
import { accrued, type Rate, valuesOf } from "../contract/term-structure.js";
import type { Model } from "./model.js";
import type { Carried, PathAsset, PathModel, Period, Scheme } from "./path-model.js";

export interface RoughBergomi {
  kind: "rough-bergomi";
  hurst: number;
  eta: number;
  rho: number;
  /** ξ(t): the variance that is expected at each time. */
  forwardVariance: number | TermStructure;
}

export const roughBergomi: Model<"rough-bergomi", Exclude<keyof RoughBergomi, "kind">> = {
  kind: "rough-bergomi",
  title: "Rough Bergomi",
  usesVolatility: false,
  factors: 2,
  varianceParameter: "forwardVariance",
  termParameter: "forwardVariance",
  parameters: {
    hurst: { about: "Hurst exponent; 0.5 is not rough", min: 0.01, max: 0.5, example: 0.1 },
    eta: { about: "volatility of variance", min: 0, max: 5, example: 1.9 },
    rho: { about: "correlation of spot and variance", min: -1, max: 1, example: -0.7 },
    forwardVariance: { about: "expected variance", min: 0, max: 25, example: 0.04 },
  },
  paths: (parameters, asset) => roughPaths(parameters as unknown as RoughBergomi, asset),
};

export const EXPONENTIALS = { fine: 7, coarse: 5 };
/** Their rates run from this over the longest lag to this over the shortest, at least so far apart. */
const RATES = { slowest: 0.08, fastest: 1.6, leastRatio: 2.5 };
const FITTED_LAGS = 64;

/** Least squares in the relative error of lag^(H − ½), over lags between the two given. */
export function exponentialsFor(
  hurst: number,
  shortest: number,
  longest: number,
  count: number,
): { rate: number; weight: number }[] {
  const range = ((RATES.fastest / RATES.slowest) * longest) / shortest;
  const ratio = Math.max(RATES.leastRatio, range ** (1 / (count - 1)));
  const rates = tabulate(count, (k) => (RATES.fastest / shortest) * ratio ** -k);
  const lags = tabulate(
    FITTED_LAGS,
    (i) => shortest * Math.max(4, longest / shortest) ** (i / (FITTED_LAGS - 1)),
  );
  const columns = [
    ...Array.from(rates, (rate) => lags.map((lag) => Math.exp(-rate * lag) * lag ** (0.5 - hurst))),
    lags.map(() => 1),
  ];
  const fit = new GramSchmidt(
    columns.map((a) => Float64Array.from(columns, (b) => sumOf(a.keys(), (i) => a[i] * b[i]))),
    1e-11,
  );
  rates.forEach((_, k) => fit.take(k));
  return Array.from(rates, (rate, k) => ({ rate, weight: fit.weights[k] }));
}

/** The factors add up to η·Y as far as the steps' increments tell it. Each fades, and gains its load times the step's normal. */
export interface RoughStep {
  fades: number[];
  /** One more than `fades`: the last factor lives for one step, and makes the kernel exact over that. */
  loads: number[];
  /** Half the variance of the factors' sum at the step's start. */
  compensator: number;
  /**
   * The rest of Y is too fast for the steps to see, and averages out of the variance. It leaves the spot's noise only this
   * correlation with the increment that drives it.
   */
  coherence: number;
}

export function roughSteps(
  { hurst, eta }: Pick<RoughBergomi, "hurst" | "eta">,
  times: readonly number[],
  count = EXPONENTIALS.fine,
): RoughStep[] {
  const lengths = times.slice(1).map((time, k) => time - times[k]);
  const longest = times[times.length - 1] - times[0];
  const short = lengths.toSorted((a, b) => a - b)[Math.floor(lengths.length / 10)];
  const exponentials = exponentialsFor(hurst, Math.max(short, 1e-5 * longest), longest, count);
  const scale = eta * Math.sqrt(2 * hurst);
  const covariances = Array.from({ length: count + 1 }, () => new Float64Array(count + 1));
  let variance = 0;
  return lengths.map((length, k) => {
    const fades = exponentials.map(({ rate }) => Math.exp(-rate * length));
    const loads = exponentials.map(
      ({ rate, weight }) => (scale * weight * decayed(rate, length)) / Math.sqrt(length),
    );
    loads.push((scale * length ** hurst) / (hurst + 0.5) - sumOf(loads, (load) => load));
    const unseen = Math.max(0, eta ** 2 * (times[k] - times[0]) ** (2 * hurst) - variance);
    const step = { fades, loads, compensator: variance / 2, coherence: Math.exp(-unseen / 8) };
    variance = 0;
    for (let i = 0; i <= count; i++)
      for (let j = 0; j <= count; j++)
        variance += covariances[i][j] =
          covariances[i][j] * (i < count && j < count ? fades[i] * fades[j] : 0) + loads[i] * loads[j];
    return step;
  });
}

const meanOf = (term: Rate): number =>
  typeof term === "number" ? term : accrued(term, 0, 1) || maxOf(valuesOf(term));

interface Rough extends RoughBergomi, Carried {
  over: (period: Period) => RoughStep;
  life: number;
  first: Period;
}

/** As shares of the life. A factor's rate depends on the steps, but what all of them foretell so far ahead does not. */
const LOOKS_AHEAD = [1 / 16, 1 / 4, 1];

function roughScheme(isAlone = false): Scheme<Rough> {
  const count = EXPONENTIALS.fine;
  return {
    name: isAlone ? "rough, alone" : "rough",
    factors: isAlone ? 1 : 2,
    write({ tables }) {
      const factors = Array.from({ length: count + 1 }, () => tables.kernel.variable(0));
      return {
        factors,
        features: () =>
          LOOKS_AHEAD.map((ahead) =>
            factors
              .slice(0, count)
              .map((factor, k) =>
                factor
                  .get()
                  .mul(
                    tables.constant(
                      ({ over, first, life }) => over(first).fades[k] ** ((ahead * life) / first.length),
                    ),
                  ),
              )
              .reduce((a, b) => a.add(b)),
          ),
        advance(span, [spots, own, fast]) {
          type OfStep = (step: RoughStep, given: Rough) => number;
          const number = (of: OfStep): Value => span((given, period) => of(given.over(period), given));
          const mixed = (first: Value, second: Value, share: OfStep): Value =>
            first
              .mul(number(share))
              .add(second.mul(number((step, given) => Math.sqrt(1 - share(step, given) ** 2))));
          // Alone, the lost coherence can come off ρ. Beside other assets it must also come off their correlations.
          const normal = mixed(spots, own, ({ coherence }, { rho }) => rho * (isAlone ? coherence : 1));
          const noise = isAlone ? spots : mixed(spots, fast, ({ coherence }) => coherence);
          const exponent = factors
            .map((factor) => factor.get())
            .reduce((a, b) => a.add(b))
            .sub(number(({ compensator }) => compensator));
          const deviation = exponent
            .mul(0.5)
            .exp()
            .mul(span(({ forwardVariance }, { from, to }) => Math.sqrt(accrued(forwardVariance, from, to))));
          factors.forEach((factor, k) => {
            const gain = normal.mul(number(({ loads }) => loads[k]));
            factor.set(
              k < count
                ? factor
                    .get()
                    .mul(number(({ fades }) => fades[k]))
                    .add(gain)
                : gain,
            );
          });
          return {
            move: noise
              .sub(deviation.mul(0.5))
              .mul(deviation)
              .add(span(({ carry }, period) => carry(period))),
            variance: deviation.mul(deviation),
          };
        },
      };
    },
  };
}

function roughPaths(parameters: RoughBergomi, { isAlone, isCoarse }: PathAsset): PathModel<Rough> {
  const count = EXPONENTIALS[isCoarse ? "coarse" : "fine"];
  return {
    // The coarse twin keeps the fine one's code, and leaves its first factors at 0.
    scheme: roughScheme(isAlone),
    numbersOn({ carry }, periods) {
      const times = [0, ...periods.map(({ to }) => to)];
      const unused = Array<number>(EXPONENTIALS.fine - count).fill(0);
      const steps = roughSteps(parameters, times, count).map((step) => ({
        ...step,
        fades: [...unused, ...step.fades],
        loads: [...unused, ...step.loads],
      }));
      return {
        ...parameters,
        carry,
        life: times[times.length - 1],
        first: periods[0],
        over: ({ from, to }) => steps[intervalOf(times, (from + to) / 2)],
      };
    },
    exact: "nothing",
    variance: meanOf(parameters.forwardVariance),
    leastSteps: 32,
    leastOrder: 0.7,
    // In theory few moments are finite (Gassiat, 2019). Paths feel it only where the variance rises with the spot.
    hasMoment: (power, time) =>
      parameters.eta * time ** parameters.hurst * (parameters.rho + power / 2 - 1) < 0.1,
    isApproximate: true,
  };
}
