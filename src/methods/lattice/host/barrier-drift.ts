// How a batch moves a path against a barrier, read off its moves, so that no model has to say.
import { clamp } from "../../../base/numerics/arrays.js";
import type { Move } from "../../../compute/process/process.js";

/** Of the distance from the barrier, in nodes and upward. */
export interface BatchDrift {
  mean: number;
  variance: number;
}

/** `places` has the barrier's place among the nodes of each row. */
export function driftTowardsBarrier(moves: readonly Move[], places: Float64Array, row: number): BatchDrift {
  const drift = { mean: 0, variance: 0 };
  for (const { process, steps } of moves) {
    if (process.kind === "shift") drift.mean += process.distances[row];
    if (process.kind !== "sweep") continue;
    const isAcross = process.nodeStride > 1;
    const at =
      process.varies === "line" || isAcross ? row : clamp(Math.round(places[row]), 1, process.length - 2);
    // In the next row the barrier stands elsewhere.
    const [up, down] = isAcross
      ? [places[row] - places[row + 1] || 0, places[row] - places[row - 1] || 0]
      : [1, -1];
    drift.mean += (steps * (process.up[at] * up + process.down[at] * down)) / 2;
    drift.variance += (steps * (process.up[at] * up * up + process.down[at] * down * down)) / 2;
  }
  return drift;
}
