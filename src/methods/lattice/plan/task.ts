// What is to be priced, and how well.
import { hitBy } from "../../../finance/contract/barriers.js";
import type { Problem } from "../../../finance/contract/problem.js";
import {
  DEFAULT_TOLERANCE,
  LEAST_DEVIATION,
  TWO_FACTOR_TOLERANCE,
} from "../../../finance/contract/tolerance.js";
import type { Settings } from "../../../finance/input/options.js";
import type { Dynamics } from "../../../finance/models/model.js";
import { type Contract, dynamicsOf, modelOf } from "../../../finance/models/registry.js";
import { withoutIdleExercise, withShortHorizon } from "./simplify.js";

export interface Task {
  contract: Contract;
  settings: Settings;
  /** The first problem as the contract states it. It decides whether the option can be exercised today. */
  stated: Problem;
  /** Simplified for the folded process. */
  problems: readonly Problem[];
  /** One for each problem. */
  dynamics: readonly Dynamics[];
  /** Further times at which a batch must end. */
  knots: readonly number[];
}

/** Undefined for a contract in which nothing is random. */
export function taskOf(
  contract: Contract,
  settings: Settings,
  problems: readonly Problem[],
  knots: readonly number[] = [],
): Task | undefined {
  const [stated] = problems;
  if (stated.expiry === 0 || hitBy(stated.knockOuts, stated.spot, 0)) return undefined;
  const simplified = problems.map((problem) => {
    const lean = withoutIdleExercise({ ...problem, tolerance: toleranceOf({ contract, settings }) });
    // Curves at later times need the whole life.
    return knots.length > 0 || problem.volatility === 0 ? lean : withShortHorizon(lean);
  });
  const task = withProblems({ contract, settings, stated, knots }, simplified);
  return task.dynamics[0].deviation >= LEAST_DEVIATION ? task : undefined;
}

export function withProblems(task: Omit<Task, "problems" | "dynamics">, problems: readonly Problem[]): Task {
  return { ...task, problems, dynamics: problems.map(dynamicsOf) };
}

export interface Defaults {
  /** As a share of the strike. */
  tolerance: number;
  realizations: number;
}

export function defaultsFor({ model, payoff, strike }: Contract): Defaults {
  const hasTwoFactors = model !== undefined && modelOf(model).factors === 2;
  const size = payoff?.kind === "cash" ? Math.max(1, payoff.amount / strike) : 1;
  return hasTwoFactors
    ? { tolerance: size * TWO_FACTOR_TOLERANCE, realizations: 256 }
    : { tolerance: size * DEFAULT_TOLERANCE, realizations: 2048 };
}

export function toleranceOf({ contract, settings }: Pick<Task, "contract" | "settings">): number {
  return settings.tolerance === undefined
    ? defaultsFor(contract).tolerance
    : settings.tolerance / contract.strike;
}

export function overridesPlan({ nodes, batches, alpha }: Settings): boolean {
  return [nodes, batches, alpha].some((option) => option !== undefined);
}
