// How many realizations to run, and how they are grouped.
import { LIMITS } from "../../../base/common/limits.js";
import { clamp } from "../../../base/numerics/arrays.js";
import { type Backend, type Ensemble, realizationsPerStream } from "../../../compute/backends/backend.js";
import { ensembleDriver, solve } from "../host/drivers.js";
import type { Pass } from "../host/pass.js";
import { readHolding } from "../host/readout.js";
import { checkSize, ensembleCost } from "./cost.js";
import type { Plan } from "./plan.js";
import { defaultsFor, type Task, toleranceOf } from "./task.js";

const GROUPS = 32;
const PILOT_STREAMS = 128;
/** The pilot ignores the caller's seed, so that the plan does not lean on the run's own luck. */
const PILOT_SEED = 0x70696c6f74;
/** A run that cannot reach its tolerance stops at this share of the work limit. */
const HOPELESS_SHARE = 0.15;
/** The standard error aimed at, as a share of the tolerance. It leaves room for the pilot's own error. */
export const NOISE_SHARE = 1 / 5.5;

export function ensembleOf(realizations: number, antithetic: boolean): Ensemble {
  const streams = Math.ceil(realizations / realizationsPerStream({ antithetic }));
  return { groups: Math.min(GROUPS, streams), streams, antithetic };
}

/** `needed` would meet the tolerance, as a small pilot run on `cpu` measures it; 0 if there was none. */
export async function sizeEnsemble(
  task: Task,
  { passes, pilot }: Plan,
  cpu: Backend,
): Promise<{ realizations: number; needed: number }> {
  const { contract, settings } = task;
  const { antithetic, signal } = settings;
  const least = defaultsFor(contract).realizations;
  if (settings.realizations !== undefined || !pilot)
    return { realizations: settings.realizations ?? least, needed: 0 };
  if (pilot.passes === passes) checkSize(passes, settings, least);
  const tried = PILOT_STREAMS * realizationsPerStream({ antithetic });
  const driver = ensembleDriver(cpu, ensembleOf(tried, antithetic), PILOT_SEED, { signal });
  const { standardError } = readHolding(await solve(pilot.passes, driver), driver.shares);
  const needed = tried * ((standardError * pilot.scale) / (NOISE_SHARE * toleranceOf(task))) ** 2;
  return { realizations: affordableRealizations(passes, needed, least), needed };
}

function affordableRealizations(passes: readonly Pass[], needed: number, least: number): number {
  if (needed <= least) return least;
  const most = Math.min(LIMITS.realizations, LIMITS.plannedEnsembleWork / ensembleCost(passes));
  const count = clamp(needed <= most ? needed : HOPELESS_SHARE * most, least, LIMITS.realizations);
  return (least / 2) * Math.ceil(count / (least / 2));
}
