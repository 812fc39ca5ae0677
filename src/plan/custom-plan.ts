// The folded process when the caller sets nodes, batches or α. What is left open follows the planner.
import type { Settings } from "../contract/options.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { maxOf } from "../numerics/arrays.js";
import { BATCH_STEPS } from "../process/strips.js";
import type { Climb } from "./ladder.js";
import type { Plan } from "./plan.js";
import { extrapolate, planAt, type Resolution, type Task } from "./resolution.js";
import { shareBatchesExactly, spansOf } from "./timeline.js";

/** The α that the planner does not exceed when it is free to choose. */
const FREE_ALPHA = 0.4;

export interface Custom {
  spacing: number;
  nodes?: number;
  batches: number;
  steps: number;
}

export function customize(task: Task, { nodes, batches, alpha }: Settings, { base, rung }: Climb): Custom {
  const load = (spacing: number): number => maxOf(task.legs.map(({ dynamics }) => dynamics.load(spacing)));
  const plannedBatches = base.batches * 2 ** (rung - 2);
  let spacing =
    nodes === undefined ? base.spacing / 2 ** ((rung - 2) / 2) : task.legs[0].dynamics.width / (nodes - 1);
  if (alpha === undefined) {
    const count =
      batches ?? Math.max(plannedBatches, 2 * Math.ceil(load(spacing) / (2 * BATCH_STEPS * FREE_ALPHA)));
    const steps = Math.max(
      BATCH_STEPS * Math.ceil(plannedBatches / count / 2),
      Math.ceil(load(spacing) / (FREE_ALPHA * count)),
    );
    return { spacing, nodes, batches: count, steps };
  }
  // A large α takes few steps, too few for the batches, unless the grid is finer.
  const fewest = BATCH_STEPS * (batches ?? plannedBatches);
  if (nodes === undefined) spacing *= Math.min(1, Math.sqrt(load(spacing) / (alpha * fewest))) || 1;
  spacing = Math.max(spacing, task.legs[0].dynamics.width / (LIMITS.nodes - 1));
  const total = Math.max(1, load(spacing) / alpha);
  if (total > LIMITS.steps) {
    throw new InputError(
      "alpha",
      alpha,
      `needs ${total.toPrecision(2)} steps, and the limit is ${LIMITS.steps.toExponential()}: raise it, or use fewer nodes`,
    );
  }
  const count = batches ?? 2 * Math.ceil(Math.min(total / BATCH_STEPS, 4 * plannedBatches) / 2 - 1e-9);
  return { spacing, nodes, batches: count, steps: Math.ceil(total / count - 1e-9) };
}

export function customPlan(task: Task, { spacing, nodes, batches, steps }: Custom): Plan {
  const spans = spansOf(task.legs[0].problem, task.knots);
  const coarse = shareBatchesExactly(spans, Math.floor(batches / 2));
  // With several spans each must halve exactly, or the errors would not cancel.
  const fine =
    spans.length === 1 || batches < 2 * spans.length
      ? shareBatchesExactly(spans, batches)
      : coarse.map((count) => 2 * count);
  const resolution: Resolution = {
    spacing,
    nodes: nodes ?? "filled",
    zooms: 0,
    batches: () => fine,
    steps,
    stride: 1,
  };
  const finePlan = planAt(task, resolution);
  const ratio = fine[0] / coarse[0];
  const coarseNodes = nodes && Math.ceil((nodes - 1) / Math.sqrt(ratio)) + 1;
  if (batches < 2 * spans.length || (coarseNodes ?? Infinity) < 8) return finePlan;
  const coarser = {
    spacing: spacing * Math.sqrt(ratio),
    nodes: coarseNodes ?? "filled",
    batches: () => coarse,
    stride: 2,
  } as const;
  return extrapolate(finePlan, planAt(task, { ...resolution, ...coarser }), ratio);
}
