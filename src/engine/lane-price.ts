// One plain call or put through a lane, which reads nothing but the nodes around the spot.
import type { CpuBackend } from "../compute/backends/cpu/cpu-backend.js";
import { LANE_TASK } from "../compute/backends/cpu/tasks.js";
import { dividendsUntil } from "../finance/contract/dividends.js";
import { GREEK_WARNING, type Greeks } from "../finance/contract/greeks.js";
import { DEFAULT_TOLERANCE } from "../finance/contract/tolerance.js";
import type { Settings } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import { RUNG_NODES } from "../methods/columns/lane-layout.js";
import { PriceRefinement } from "../methods/columns/price-refinement.js";
import { RefinementQueue } from "../methods/columns/refinement.js";
import { OptionRow } from "../methods/columns/row.js";
import { overridesPlan } from "../methods/lattice/plan/task.js";
import { curveAtSpot, type PriceResult } from "./result.js";

/** A contract with any other field is left to the lattice, and so is one with a field that is added later. */
const LANE_FIELDS = new Set([
  ...["type", "exercise", "spot", "strike", "expiry", "rate", "dividendYield", "volatility"],
  ...["dividends", "dividendModel", "underlying"],
]);

function rowOf(contract: Contract): OptionRow | undefined {
  const { exercise, spot, strike, expiry, rate, dividendYield = 0, volatility, dividends = [] } = contract;
  const isPlain =
    Object.entries(contract).every(([field, value]) => value === undefined || LANE_FIELDS.has(field)) &&
    [rate, dividendYield, volatility].every((value) => typeof value === "number");
  if (!isPlain) return undefined;
  const isFuture = contract.underlying === "future";
  const row = Object.assign(new OptionRow(), {
    ...{ isCall: contract.type === "call", isAmerican: exercise === "american", spot, strike, expiry, rate },
    ...{ volatility, isFuture, isEscrowed: contract.dividendModel === "escrowed" },
    dividendYield: isFuture ? rate : dividendYield,
    dividends: dividendsUntil(dividends, expiry),
  });
  return row.fitsLanes() ? row : undefined;
}

/** Undefined if a lane cannot do it, or leaves any doubt. */
export async function priceInLane(
  cpu: CpuBackend,
  contract: Contract,
  settings: Settings,
): Promise<PriceResult | undefined> {
  const { process, seed, tolerance = DEFAULT_TOLERANCE * contract.strike } = settings;
  const row = process === "folded" && !overridesPlan(settings) ? rowOf(contract) : undefined;
  if (!row) return undefined;
  const refinement = new PriceRefinement();
  refinement.row.copy(row);
  if (!refinement.start(tolerance, settings.greeks ? "all" : "spot")) return undefined;
  await new RefinementQueue((job) => cpu.call(LANE_TASK, undefined, job, 0)).refine([refinement]);
  if (!refinement.isSolved || !(refinement.greekError <= GREEK_WARNING)) return undefined;
  const { price, errorEstimate, pass } = refinement;
  const asked = ({ vega, rho, ...own }: Greeks): Greeks => (settings.greeks ? { ...own, vega, rho } : own);
  const [nodes, { steps }] = [RUNG_NODES[pass.rung], pass];
  return {
    ...{ price, standardError: 0, errorEstimate },
    ...{ greeks: asked(refinement.greeks), greekErrors: asked(refinement.greekErrors) },
    curve: curveAtSpot(contract.spot, { price, standardError: 0 }),
    run: {
      ...{ backend: "cpu", adapter: cpu.meanAdapter, method: "mean", process, seed, realizations: 0 },
      ...{ nodes, batches: steps, steps, nodeUpdates: nodes * steps, milliseconds: 0 },
    },
    warnings: [],
  };
}
