// Black-Scholes with price jumps.
import type { Problem } from "../contract/problem.js";
import { aroundSweeps, foldedMove, reuseBatches } from "./folded.js";
import { centredShape, gaugeOf, gridSlideOf, movingFrame, ONLY_ROW } from "./frame.js";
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
  // The sweeps carry the slide, so it is measured in the diffusion's own deviation.
  const own = Math.sqrt(diffusion);
  const slide = own > deviation / 2 ? (own * gridSlideOf(problem, own, -compensation * expiry)) / expiry : 0;
  const frame = movingFrame(
    problem,
    (time) => -(compensation + power * (0.5 * volatility ** 2 + slide)) * time,
    {
      below: jumps.spread.below - (power * slide * expiry) / 2,
      above: jumps.spread.above + (power * slide * expiry) / 2,
    },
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
          const growth = variance / 2 + slide * (to - from);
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
