// A contract under a model that has no lattice: it is restated as a product, and priced on paths.
import { InputError } from "../base/common/errors.js";
import { LIMITS } from "../base/common/limits.js";
import { clamp } from "../base/numerics/arrays.js";
import { LANES } from "../compute/kernel/program.js";
import { nearness } from "../finance/contract/dates.js";
import type { Greeks } from "../finance/contract/greeks.js";
import { problemsOf } from "../finance/contract/problem.js";
import type { Settings } from "../finance/input/options.js";
import type { Contract } from "../finance/models/registry.js";
import { isHitToday, LEAST_LIFE, restated } from "../finance/products/restate.js";
import { dealOf, type DealOptions, valueDeal } from "../methods/paths/value-deal.js";
import { type Backends, backendsForPaths } from "./backends.js";
import { curveAtSpot, type PriceResult } from "./result.js";
import { zeroVolatilityResult } from "./zero-volatility-result.js";

const WHY = "rough and local-stochastic volatility are priced on paths";

function checkSettings(settings: Settings): void {
  if (settings.method === "mean")
    throw new InputError("method", "mean", `needs a lattice, and ${WHY}: leave it out`);
  const field =
    settings.process === "folded"
      ? (["alpha", "nodes", "batches"] as const).find((name) => settings[name] !== undefined)
      : "process";
  if (field) throw new InputError(field, settings[field], `shapes a lattice, and ${WHY}: leave it out`);
}

function decided(contract: Contract, settings: Settings): PriceResult {
  const flat = { ...contract, model: undefined, volatility: 0 };
  const { curve: _, ...result } = zeroVolatilityResult(problemsOf(flat), flat, settings, 0);
  return { ...result, curve: { spots: [contract.spot], prices: [result.price], standardErrors: [0] } };
}

async function simulated(
  backends: Backends,
  contract: Contract,
  settings: Settings,
  needsGreeks: boolean,
): Promise<PriceResult> {
  const sheet = restated(contract);
  if (!sheet)
    throw new InputError(
      "exercise",
      contract.exercise,
      `needs a lattice, and ${WHY}: make it "bermudan", with exerciseTimes`,
    );
  const { tolerance, seed, signal, onProgress, realizations, process } = settings;
  const options: DealOptions = {
    ...{ tolerance, seed, signal, onProgress, greeks: needsGreeks, isBrief: !settings.greeks },
    paths: realizations && clamp(realizations, LANES, LIMITS.paths),
  };
  const deal = await dealOf(sheet.product, sheet.market);
  const { price, standardError, errorEstimate, greeks, greekErrors, run, warnings, notices } =
    await valueDeal(deal, backendsForPaths(backends, options), options);
  const { backend, adapter, paths, steps, milliseconds, compileMilliseconds } = run;
  return {
    ...{ price, standardError, errorEstimate, greeks: greeks as Greeks, greekErrors: greekErrors as Greeks },
    curve: curveAtSpot(contract.spot, { price, standardError }),
    run: {
      ...{ backend, adapter, method: "paths", process, seed, realizations: paths, steps },
      ...{ nodes: 0, batches: 0, nodeUpdates: 0, milliseconds: milliseconds + compileMilliseconds },
    },
    warnings,
    ...(notices && { notices }),
  };
}

/** Without `needsGreeks` the result may lack them. */
export async function valueOnPaths(
  backends: Backends,
  given: Contract,
  settings: Settings,
  needsGreeks = true,
): Promise<PriceResult> {
  checkSettings(settings);
  const isHit = isHitToday(given);
  const isKnockIn = given.barrier?.kind.endsWith("-in");
  if (given.expiry < LEAST_LIFE || (isHit && !isKnockIn)) return decided(given, settings);
  if (isHit) return valueOnPaths(backends, { ...given, barrier: undefined }, settings, needsGreeks);
  const later = given.exerciseTimes?.filter((time) => time > nearness(given.expiry));
  const held = await simulated(backends, { ...given, exerciseTimes: later }, settings, needsGreeks);
  if (later?.length === given.exerciseTimes?.length || isKnockIn) return held;
  const { type, spot, strike, payoff, rate } = given;
  const taken = decided({ type, spot, strike, payoff, rate, expiry: 0 }, settings);
  const errorEstimate = Math.max(taken.errorEstimate, held.price + held.errorEstimate - taken.price);
  return taken.price > held.price ? { ...taken, errorEstimate } : held;
}
