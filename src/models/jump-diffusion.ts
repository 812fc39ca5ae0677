// Black-Scholes with price jumps.
import type { Problem } from "../contract/problem.js";
import { aroundSweeps, foldedMove, reuseBatches } from "./folded.js";
import { centredShape, gaugeOf, movingFrame, ONLY_ROW } from "./frame.js";
import type { LawUnder } from "./jump-law.js";
import { priceJumps } from "./jumps.js";
import type { Dynamics } from "./model.js";

/** Where a fit seeks the parameters that all such models have. */
export const FITTED_RANGES = { volatility: [0.02, 5], intensity: [0.001, 30] } as const;

export function jumpDiffusion(problem: Problem, lawUnder: LawUnder): Dynamics {
  const { expiry, volatility } = problem;
  const { power, numeraire, discount } = gaugeOf(problem);
  const diffusion = volatility ** 2 * expiry;
  const jumps = priceJumps(problem, lawUnder, diffusion);
  const { deviation, compensation, tailError, leastBatches } = jumps;
  const frame = movingFrame(
    problem,
    (time) => -(compensation + 0.5 * power * volatility ** 2) * time,
    jumps.spread,
  );
  return {
    deviation,
    width: (frame.below + frame.above) / deviation,
    tailError,
    leastBatches,
    load: (spacing) => diffusion / (spacing * deviation) ** 2,
    lattice: (grid) => {
      const step = (grid.spacing * deviation) / 2 ** grid.zoom;
      const shape = centredShape(frame, step, grid);
      const { length } = shape;
      const onGrid = jumps.on(step, length, 1, volatility ** 2);
      return {
        ...ONLY_ROW,
        shape,
        numeraire,
        rowScale: (_, time) => Math.exp(frame.centre(time)),
        dropAt: frame.dropAt,
        batch: reuseBatches(problem, (from, to, steps) => {
          const variance = Math.max(0, volatility ** 2 - onGrid.givenBack) * (to - from);
          const growth = variance / 2;
          const jumping = onGrid.moves(to - from, steps);
          return {
            moves: [foldedMove(length, { step, variance, growth, power }, steps), ...jumping],
            jumps: jumping.length,
            ...aroundSweeps(length, discount(from, to), { step, growth, power }),
          };
        }),
      };
    },
  };
}
