// From a contract and options to a plan, with what is known of the plan's error.
import type { Contract } from "../contract/contract.js";
import type { Settings } from "../contract/options.js";
import type { Leg, Problem } from "../contract/problem.js";
import type { Driver } from "../host/drivers.js";
import { readPrice, type Term } from "../host/readout.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { modelOf } from "../models/registry.js";
import { customize, customPlan } from "./custom-plan.js";
import { climb, type Goal, planOnRung } from "./ladder.js";
import { paperPlan, paperSetup } from "./paper-plan.js";
import { ensembleCost, meanCost, type Plan, stepsIn } from "./plan.js";
import type { Pilot } from "./realizations.js";
import { type Task, taskOf } from "./resolution.js";

export interface Defaults {
  /** As a share of the strike. */
  tolerance: number;
  realizations: number;
}

export function defaultsFor({ model }: Contract): Defaults {
  const hasTwoFactors = model !== undefined && modelOf(model).factors === 2;
  return hasTwoFactors ? { tolerance: 5e-4, realizations: 256 } : { tolerance: 1e-4, realizations: 2048 };
}

export interface Planned {
  plan: Plan;
  /** The plan's exact mean, if planning has computed it already. */
  mean?: Term[];
  pilot?: Pilot;
  /** The same resolution for slightly different legs. */
  replan(legs: readonly Leg[]): Plan;
  /** A bound on the error of a price from this plan, given the half-width of its sampling interval. */
  errorOf(price: number, sampling: number): number;
}

export interface Brief {
  contract: Contract;
  settings: Settings;
  /** The legs as the contract states them, and as simplified for the folded process. */
  legs: readonly Leg[];
  task: Task;
  /** Decides whether the option can be exercised today. */
  problem: Problem;
}

export function toleranceOf(contract: Contract, settings: Settings): number {
  return settings.tolerance === undefined
    ? defaultsFor(contract).tolerance
    : settings.tolerance / contract.strike;
}

export function overridesPlan({ nodes, batches, alpha }: Settings): boolean {
  return [nodes, batches, alpha].some((option) => option !== undefined);
}

export async function makePlan(
  { contract, settings, legs, task, problem }: Brief,
  mean: Driver,
): Promise<Planned> {
  const { realizations } = defaultsFor(contract);
  const isPlanned = settings.process === "folded" && !overridesPlan(settings);
  const goal: Goal = {
    tolerance: toleranceOf(contract, settings),
    affordFor: isPlanned && settings.method === "ensemble" ? realizations : 0,
    meanWork: LIMITS.plannedMeanWork,
    typicalRealizations: realizations,
    wantsGreeks: settings.greeks,
  };
  const climbed = await climb(task, problem, goal, mean);
  const { base, rung, terms } = climbed;
  const reference = readPrice(terms, mean.shares, problem).price;
  // No refinement shows rounding in f32, or what lies beyond the grid's ends.
  const gridError =
    climbed.gridError + 2e-7 * Math.max(reference, 0.25) + (task.legs[0].dynamics.tailError ?? 0);
  const retask = (others: readonly Leg[]): Task => taskOf(others, task.knots);
  if (isPlanned) {
    return {
      // The coarse pass takes every second random number of the fine one; the mean does not care.
      plan: terms.map(({ weight, pass }, index) => ({
        weight,
        pass: index < task.legs.length ? pass : { ...pass, stride: 2 },
      })),
      mean: terms,
      // Four times the batches halve the noise, and extrapolation multiplies it by √2.
      pilot: { plan: climbed.check, scale: Math.SQRT1_2 },
      replan: (others) => planOnRung(retask(others), base, rung),
      errorOf: (_, sampling) => gridError + sampling,
    };
  }

  // A plan that the caller shaped need not converge in an orderly way, so it is held against the planner's.
  const errorOf = (price: number, sampling: number): number =>
    gridError + Math.max(sampling, Math.abs(price - reference));
  if (settings.process === "folded") {
    const custom = customize(task, settings, climbed);
    const plan = customPlan(task, custom);
    return {
      plan,
      pilot: { plan, scale: 1 },
      replan: (others) => customPlan(retask(others), custom),
      errorOf,
    };
  }
  const setup = paperSetup(legs[0].problem, settings, contract.strike);
  const plan = paperPlan(setup, settings, task.knots);
  // Bumps keep the grid and the α, so that they change nothing but the parameter.
  const replan = ([leg]: readonly Leg[]): Plan =>
    paperPlan({ ...setup, problem: leg.problem as typeof setup.problem }, settings, task.knots);
  return { plan, replan, errorOf };
}

/** Refuses a run that would not end in reasonable time, naming the option that most likely caused it. */
export function checkSize(plan: Plan, settings: Settings, realizations: number): void {
  const steps = stepsIn(plan[0].pass);
  const isMean = settings.method === "mean";
  const [work, limit] = isMean
    ? [meanCost(plan), LIMITS.meanWork]
    : [ensembleCost(plan) * realizations, LIMITS.work];
  if (steps <= LIMITS.steps && work <= limit) return;
  const suspects = [
    "alphaDiffusion",
    "alphaConvection",
    "alphaDecay",
    "alpha",
    "nodes",
    "batches",
    "realizations",
  ] as const;
  const given = suspects.filter(
    (name) => settings[name] !== undefined && !(isMean && name === "realizations"),
  );
  const field = given[0] ?? "process";
  const size = `${steps.toPrecision(2)} steps and ${work.toPrecision(2)} node updates`;
  const limits = `the limits are ${LIMITS.steps.toExponential()} and ${limit.toExponential()}`;
  const others = given.length > 1 ? `with ${given.slice(1).join(" and ")} ` : "";
  throw new InputError(
    field,
    settings[field],
    `${others}makes a run of ${size}, and ${limits}: ask for a smaller run`,
  );
}
