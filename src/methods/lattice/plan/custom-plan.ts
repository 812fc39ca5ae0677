// The folded process when the caller sets nodes, batches or α. What is left open follows the planner.
import { InputError } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Pass } from "../host/pass.js";
import { maxOf } from "../../../base/numerics/arrays.js";
import { BATCH_STEPS } from "../../../compute/process/strips.js";
import { extrapolate, passesAt, type Resolution } from "./resolution.js";
import type { Task } from "./task.js";
import { shareBatchesExactly, spansOf } from "./timeline.js";

/** The α that the planner does not exceed when it is free to choose. */
const FREE_ALPHA = 0.4;

export function customResolution({ dynamics, settings }: Task, planned: Resolution): Resolution {
  const { nodes, batches, alpha } = settings;
  const load = (spacing: number): number => maxOf(dynamics.map((each) => each.load(spacing)));
  const plannedBatches = planned.batches;
  const fixed = { nodes: nodes ?? "filled", stride: 1 } as const;
  let spacing = nodes === undefined ? planned.spacing : dynamics[0].width / (nodes - 1);
  if (alpha === undefined) {
    const count =
      batches ?? Math.max(plannedBatches, 2 * Math.ceil(load(spacing) / (2 * BATCH_STEPS * FREE_ALPHA)));
    const steps = Math.max(
      BATCH_STEPS * Math.ceil(plannedBatches / count / 2),
      Math.ceil(load(spacing) / (FREE_ALPHA * count)),
    );
    return { ...fixed, spacing, batches: count, steps };
  }
  // A large α takes few steps, too few for the batches, unless the grid is finer.
  const fewest = BATCH_STEPS * (batches ?? plannedBatches);
  if (nodes === undefined) spacing *= Math.min(1, Math.sqrt(load(spacing) / (alpha * fewest))) || 1;
  spacing = Math.max(spacing, dynamics[0].width / (LIMITS.nodes - 1));
  const total = Math.max(1, load(spacing) / alpha);
  if (total > LIMITS.steps) {
    throw new InputError(
      "alpha",
      alpha,
      `needs ${total.toPrecision(2)} steps, and the limit is ${LIMITS.steps.toExponential()}: raise it, or use fewer nodes`,
    );
  }
  const count = batches ?? 2 * Math.ceil(Math.min(total / BATCH_STEPS, 4 * plannedBatches) / 2 - 1e-9);
  return { ...fixed, spacing, batches: count, steps: Math.ceil(total / count - 1e-9) };
}

export function customPasses(task: Task, resolution: Resolution): Pass[] {
  const { spacing, nodes, batches } = resolution;
  const spans = spansOf(task.problems[0], task.knots);
  const coarse = shareBatchesExactly(spans, Math.floor(batches / 2));
  // With several spans each must halve exactly, or the errors would not cancel.
  const fine =
    spans.length === 1 || batches < 2 * spans.length
      ? shareBatchesExactly(spans, batches)
      : coarse.map((count) => 2 * count);
  const finePasses = passesAt(task, resolution, () => fine);
  const ratio = fine[0] / coarse[0];
  const coarseNodes = typeof nodes === "number" ? Math.ceil((nodes - 1) / Math.sqrt(ratio)) + 1 : nodes;
  if (batches < 2 * spans.length || (typeof coarseNodes === "number" && coarseNodes < 8)) return finePasses;
  const coarser = { ...resolution, spacing: spacing * Math.sqrt(ratio), nodes: coarseNodes, stride: 2 };
  return extrapolate(
    finePasses,
    passesAt(task, coarser, () => coarse),
    ratio,
  );
}
