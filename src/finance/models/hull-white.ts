// Black-Scholes with a Hull-White (1990) short rate, fitted to the contract's `rate`:
// r = rate + φ(t) + rateVolatility × u, where the lattice's level u follows du = −a·u dt + dW.
import { tabulate } from "../../base/numerics/arrays.js";
import { decayed, integral } from "../../base/numerics/integrals.js";
import { gaugeOf, REACH } from "./frame.js";
import { hullWhitePaths } from "./hull-white-paths.js";
import { defineModel } from "./model.js";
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
