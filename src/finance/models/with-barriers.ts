// What barriers ask of any model's lattice, where they fall between its nodes.
import { type Problem, continuousBarriersOf } from "../contract/problem.js";
import { median } from "../../base/numerics/statistics.js";
import type { Dynamics } from "./model.js";

/** In deviations. A corridor that would need finer nodes than these is left almost at once. */
const FINEST = 0.03;
const MOST_BATCHES = 2048;

export function withBarriers(problem: Problem, dynamics: Dynamics): Dynamics {
  const { knockOuts, expiry, becomes } = problem;
  const { deviation } = dynamics;
  if ((knockOuts.length === 0 && !becomes) || !(deviation > 0)) return dynamics;
  const barriers = continuousBarriersOf(problem);
  const spacings = [dynamics.coarsest ?? Infinity];
  if (barriers.length === 2) spacings.push(Math.log(barriers[1].level / barriers[0].level) / deviation / 6);
  // The step that one date leaves must have spread over a node or so by the next.
  const dates = knockOuts.find(({ times }) => times)?.times ?? [];
  if (dates.length > 1)
    spacings.push(1.2 * Math.sqrt(median(dates.slice(1).map((date, k) => date - dates[k])) / expiry));
  const coarsest = Math.min(spacings[0], Math.max(FINEST, Math.min(...spacings.slice(1))));

  // An image is right only while a batch diffuses further than the grid moves.
  const lattice = dynamics.lattice({ spacing: dynamics.width / 8, zoom: 0, nodes: 8 });
  const row = lattice.todaysRows(0).first;
  const isMirrored =
    lattice.barrierNode === undefined && barriers.length + (becomes?.knockOuts.length ?? 0) > 0;
  const drift = Math.log(lattice.rowScale(row, expiry) / lattice.rowScale(row, 0)) / deviation;
  const isInReach = barriers.some(
    ({ level }) =>
      Math.abs(Math.log(level / problem.spot)) < deviation * (dynamics.width / 2 + Math.abs(drift)),
  );
  const leastBatches = isMirrored && isInReach ? Math.min(MOST_BATCHES, 16 * drift ** 2) : 0;
  return {
    ...dynamics,
    coarsest,
    leastBatches: Math.max(dynamics.leastBatches ?? 0, leastBatches),
    swings: dynamics.swings || (isMirrored && isInReach),
  };
}
