// Black-Scholes with a Hull-White (1990) short rate, fitted to the contract's `rate`:
// r = rate + φ(t) + rateVolatility × u, where the lattice's level u follows du = −a·u dt + dW.
import type { Value } from "../../compute/kernel/builder.js";
import { tabulate } from "../../base/numerics/arrays.js";
import { blackScholesPaths } from "./black-scholes.js";
import { gaugeOf, REACH } from "./frame.js";
import { defineModel } from "./model.js";
import { decayed, integral } from "../../base/numerics/integrals.js";
import type { PathAsset, PathModel } from "./path-model.js";
import { twoFactor } from "./two-factor.js";

/** Standard deviations of u that the rows cover, and the gap between rows over the lattice's spacing. */
const LEVEL_REACH = 4;
const ROW_GAP = 2.8;

export const hullWhite = defineModel({
  kind: "hull-white",
  title: "Hull-White short rate",
  usesVolatility: true,
  factors: 2,
  randomRates: true,
  parameters: {
    meanReversion: { about: "speed at which the rate reverts", min: 0, max: 100, example: 0.1 },
    rateVolatility: { about: "normal volatility of the rate", min: 0, max: 0.5, example: 0.015 },
    rho: { about: "correlation of spot and rate", min: -1, max: 1, example: 0.3 },
  },
  paths: hullWhitePaths,
  dynamics: (problem, { meanReversion, rateVolatility, rho }) => {
    const { expiry, volatility } = problem;
    const { tilt } = gaugeOf(problem);
    const shear = rho * volatility;
    const ownVariance = volatility ** 2 - shear ** 2;
    const duration = (time: number): number => decayed(meanReversion, time);
    const fit = (time: number): number => (rateVolatility * duration(time)) ** 2 / 2;
    // A future does not grow with the rate, which then only discounts.
    const feed = problem.isFuture ? 0 : 1;
    const varianceWith = (loading: (time: number) => number): number =>
      integral((time) => ownVariance + loading(time) ** 2, expiry);
    const deviation = Math.sqrt(varianceWith((time) => shear + feed * rateVolatility * duration(time)));
    const alongRow = Math.sqrt(
      varianceWith((time) => (feed * rateVolatility + shear * meanReversion) * duration(time)),
    );
    const reach = REACH * Math.max(deviation, alongRow);
    const levelDeviation = Math.sqrt(decayed(2 * meanReversion, expiry));
    // The stock's measure, and discounting, both move the levels that matter away from zero.
    const lean =
      (tilt * Math.abs(shear) + (1 - tilt * feed) * rateVolatility * duration(expiry) * 0.5) *
      duration(expiry);
    return twoFactor(problem, {
      deviation,
      spread: { below: reach, above: reach },
      leastBatches: 4 * meanReversion * expiry,
      drift: (time) => ((tilt - 0.5) * deviation ** 2 * time) / expiry,
      levels: (spacing) => {
        const gap = ROW_GAP * spacing * levelDeviation;
        const half = Math.max(3, Math.ceil((LEVEL_REACH * levelDeviation + lean) / gap));
        return tabulate(2 * half + 1, (j) => (j - half) * gap);
      },
      today: () => 0,
      shear: () => shear,
      motion: (time) => (level) => {
        const extra = fit(time) + rateVolatility * level;
        return {
          levelDrift: tilt * shear - meanReversion * level,
          levelVariance: 1,
          logDrift: feed * extra + (tilt - 0.5) * volatility ** 2,
          ownVariance,
          extraRate: (1 - tilt * feed) * extra,
        };
      },
    });
  },
});

/** Exact: the level, its integral and ln S are jointly normal over any step. */
function hullWhitePaths(
  { meanReversion: speed, rateVolatility, rho }: Record<"meanReversion" | "rateVolatility" | "rho", number>,
  asset: PathAsset,
): PathModel {
  const duration = (time: number): number => decayed(speed, time);
  // The integrals of the duration and of its square. Their closed forms cancel over short times.
  const isShort = (time: number): boolean => speed * Math.abs(time) < 1;
  const loading = (time: number): number =>
    isShort(time) ? integral(duration, time) : (time - duration(time)) / speed;
  const scatter = (time: number): number =>
    isShort(time)
      ? integral((s) => duration(s) ** 2, time)
      : (time - 2 * duration(time) + decayed(2 * speed, time)) / speed ** 2;
  const fitted = (from: number, to: number): number =>
    (rateVolatility ** 2 * (scatter(to) - scatter(from))) / 2;
  const stock = blackScholesPaths(asset);
  return {
    factors: 2,
    exact: "spots",
    variance: stock.variance + rateVolatility ** 2,
    start(site) {
      const { tables, maths } = site;
      const [level, accrual] = [tables.kernel.variable(0), tables.kernel.variable(0)];
      const step = stock.start(site);
      return {
        factors: [level],
        accruals: [accrual],
        advance(span, [spots, own, inner], place) {
          const over = (of: (step: number) => number): Value =>
            span((from, to) => rateVolatility * of(to - from));
          const normal = spots
            .mul(tables.constant(rho))
            .add(own.mul(tables.constant(Math.sqrt(1 - rho ** 2))));
          const unseen = over((time) => Math.sqrt(Math.max(0, scatter(time) - loading(time) ** 2 / time)));
          const surprise = normal.mul(over((time) => loading(time) / Math.sqrt(time))).add(inner.mul(unseen));
          const summed = level
            .get()
            .mul(span((from, to) => duration(to - from)))
            .add(surprise);
          level.update((old) => old.add(normal.mul(over(Math.sqrt))).sub(summed.mul(tables.constant(speed))));
          const extra = summed.add(span(fitted));
          accrual.update((old) => old.add(extra));
          const { move, variance } = step.advance(span, [spots], place);
          return { move: asset.isFuture ? move : move.add(extra), variance };
        },
        discount(span) {
          const ahead = level.get().mul(span((from, to) => duration(to - from)));
          return maths.exp(
            span((from, to) => fitted(0, to - from) - fitted(from, to))
              .sub(ahead)
              .sub(accrual.get()),
          );
        },
      };
    },
  };
}
