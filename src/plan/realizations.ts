// How many realizations to run, and how they are grouped.
import { type Backend, type Ensemble, realizationsPerStream } from "../backends/backend.js";
import { ensembleDriver } from "../host/drivers.js";
import { readHolding } from "../host/readout.js";
import { runPlan } from "../host/run-plan.js";
import { LIMITS } from "../limits.js";
import { clamp } from "../numerics/arrays.js";
import { ensembleCost, type Plan } from "./plan.js";

const GROUPS = 32;
const PILOT_STREAMS = 128;
/** The pilot ignores the caller's seed, so that the plan does not lean on the run's own luck. */
const PILOT_SEED = 0x70696c6f74;
/** A run that cannot reach its tolerance stops at this share of the work limit. */
const HOPELESS_SHARE = 0.15;

export function ensembleOf(realizations: number, antithetic: boolean): Ensemble {
  const streams = Math.ceil(realizations / realizationsPerStream({ antithetic }));
  return { groups: Math.min(GROUPS, streams), streams, antithetic };
}

/** A cheap stand-in for a plan, whose noise times `scale` is the plan's. */
export interface Pilot {
  plan: Plan;
  scale: number;
}

/** The realizations that would bring the standard error down to `target`, measured on a small pilot run. */
export async function realizationsNeeded(
  pilot: Pilot,
  antithetic: boolean,
  target: number,
  cpu: Backend,
  signal?: AbortSignal,
): Promise<number> {
  const realizations = PILOT_STREAMS * realizationsPerStream({ antithetic });
  const driver = ensembleDriver(cpu, ensembleOf(realizations, antithetic), PILOT_SEED, { signal });
  const { standardError } = readHolding(await runPlan(pilot.plan, driver), driver.shares);
  return realizations * ((standardError * pilot.scale) / target) ** 2;
}

export function affordableRealizations(plan: Plan, needed: number, least: number): number {
  if (needed <= least) return least;
  const most = Math.min(LIMITS.realizations, LIMITS.plannedEnsembleWork / ensembleCost(plan));
  const count = clamp(needed <= most ? needed : HOPELESS_SHARE * most, least, LIMITS.realizations);
  return (least / 2) * Math.ceil(count / (least / 2));
}
