// A workload in the shape of STAC-A2: early exercise on five Heston assets, with all Greeks. It is not that benchmark.
import type { Backends } from "../engine/backends.js";
import type { WorkloadReport } from "./report.js";

const [ASSETS, PATHS, DATES] = [5, 25_000, 252];

const PRODUCT = {
  kind: "best-of",
  type: "call",
  strike: 100,
  expiry: 1,
  exerciseTimes: { every: 1 / DATES, until: 1 },
};
const MARKET = {
  rate: 0.04,
  correlation: 0.4,
  assets: Array.from({ length: ASSETS }, (_, k) => ({
    spot: 100,
    dividendYield: 0.06,
    model: { kind: "heston", v0: 0.03 + 0.005 * k, kappa: 1.5, theta: 0.04, xi: 0.4, rho: -0.6 },
  })),
};

export async function measureWorkload(backends: Backends, signal?: AbortSignal): Promise<WorkloadReport> {
  const { dealOf, valueDeal } = await import("../paths/value-deal.js");
  const { price, bounds, greeks, run } = await valueDeal(dealOf(PRODUCT, MARKET), backends, {
    paths: PATHS,
    greeks: true,
    signal,
  });
  return {
    ...{ assets: ASSETS, paths: run.paths, dates: DATES, price },
    bounds: bounds as WorkloadReport["bounds"],
    greeks: Object.values(greeks ?? {}).flat().length,
    compileMilliseconds: run.compileMilliseconds,
    milliseconds: run.milliseconds,
  };
}
