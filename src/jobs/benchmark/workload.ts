// A workload in the shape of STAC-A2: early exercise on five Heston assets, with all Greeks. It is not that benchmark.
import type { Backends } from "../../engine/backends.js";
import type { Controls } from "../../engine/internals.js";
import type { WorkloadReport } from "./report.js";

const ASSETS = 5;
const SIZE = { paths: 25_000, dates: 252 };

const PRODUCT = { kind: "best-of", type: "call", strike: 100, expiry: 1 };
const MARKET = {
  rate: 0.04,
  correlation: 0.4,
  assets: Array.from({ length: ASSETS }, (_, k) => ({
    spot: 100,
    dividendYield: 0.06,
    model: { kind: "heston", v0: 0.03 + 0.005 * k, kappa: 1.5, theta: 0.04, xi: 0.4, rho: -0.6 },
  })),
};

export async function measureWorkload(
  backends: Backends,
  controls: Controls,
  { paths, dates } = SIZE,
): Promise<WorkloadReport> {
  const { dealOf, valueDeal } = await import("../../methods/paths/value-deal.js");
  const deal = await dealOf({ ...PRODUCT, exerciseTimes: { every: 1 / dates, until: 1 } }, MARKET);
  const { price, bounds, greeks, run } = await valueDeal(deal, backends, {
    ...controls,
    paths,
    greeks: true,
  });
  return {
    ...{ assets: ASSETS, paths: run.paths, dates, price },
    bounds: bounds as WorkloadReport["bounds"],
    greeks: Object.values(greeks ?? {}).flat().length,
    compileMilliseconds: run.compileMilliseconds,
    milliseconds: run.milliseconds,
  };
}
