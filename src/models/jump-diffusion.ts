// Price jumps as more maps: θᵢ += c·(θᵢ₊ₖ − θᵢ), with k drawn from the jump law. They commute with the
// folded sweeps, so a batch can apply one process after the other without a splitting error.
import { blackScholesFormula } from "../closed-form/black-scholes.js";
import { carry, type Problem } from "../contract/problem.js";
import { DEFAULT_TOLERANCE } from "../contract/tolerance.js";
import { clamp, sumOf } from "../numerics/arrays.js";
import { aroundSweeps, foldedMove, reuseBatches } from "./folded.js";
import { centredShape, gaugeOf, movingFrame, ONLY_ROW, REACH } from "./frame.js";
import { type JumpLaw, jumpMoves, projected } from "./jump-maps.js";
import type { Dynamics } from "./model.js";

const EXPONENTS = Array.from({ length: 100 }, (_, i) => 0.02 * 1.1 ** i);

/** `lawUnder(1)` is the law under the stock's measure, where a jump weighs e^Y. */
export function jumpDiffusion(problem: Problem, lawUnder: (tilt: 0 | 1) => JumpLaw): Dynamics {
  const { expiry, volatility } = problem;
  const { power, tilt, numeraire, discount } = gaugeOf(problem);
  const law = lawUnder(tilt);
  // The error that the grid's ends may cause.
  const tail = Math.min(problem.tolerance, DEFAULT_TOLERANCE) / 10;
  const count = law.intensity * expiry;
  const diffusion = volatility ** 2 * expiry;
  const total = Math.sqrt(diffusion + count * law.meanSquare);
  // Rare jumps leave the payoff's kink as sharp as diffusion alone does; frequent ones smooth it.
  const smoothing = count * (law.meanSquare - 0.9 * law.mean ** 2) * Math.expm1(-count / 4) ** 2;
  const deviation = Math.max(Math.sqrt(diffusion + smoothing), total / 12);

  // Chernoff bounds: an end errs by the chance to get there times what the option has left to lose there.
  const cumulant = (u: number): number =>
    count > 0 ? Math.max(0, 0.5 * diffusion * u * u + count * (law.moment(u) - 1)) : 0.5 * diffusion * u * u;
  const reach = (side: 1 | -1): number => {
    const returns = side === power ? EXPONENTS.map((w) => [w, cumulant(-side * w)]) : [[1, 0]];
    let bound = Infinity;
    for (const u of EXPONENTS) {
      const leaving = cumulant(side * u) - Math.log(tail);
      for (const [w, returning] of returns) bound = Math.min(bound, (leaving + returning) / (u + w));
    }
    const body = REACH * total + Math.max(0, side * count * law.mean);
    return Math.max(
      body,
      Math.min(bound + Math.max(0, -side * Math.log(problem.spot)), 12 + body, 200 * deviation),
    );
  };
  const plain = lawUnder(0);
  const compensation = count > 0 ? plain.intensity * (plain.moment(1) - 1) : 0;
  const drift = (time: number): number => -(compensation + 0.5 * power * volatility ** 2) * time;
  const frame = movingFrame(problem, drift, { below: reach(-1), above: reach(1) });

  // A rough value in the gauge, as a function of the distance from the spot. It only shapes the noise.
  const rough = (x: number): number => {
    const spot = Math.exp(power * (Math.log(problem.spot) + carry(problem, 0, expiry) + x));
    return blackScholesFormula({
      type: "put",
      spot,
      strike: 1,
      expiry: 1,
      rate: 0,
      volatility: (deviation + total) / 2,
    }).price;
  };
  const impactOf = (jump: number): number =>
    1e-6 +
    sumOf(
      [-1, 0, 1],
      (k) => (k === 0 ? 1 : 0.1) * Math.abs(rough(k * total + clamp(jump, -30, 30)) - rough(k * total)),
    );

  return {
    deviation,
    width: (frame.below + frame.above) / deviation,
    tailError: tail / 10,
    leastBatches: 8 * count,
    load: (spacing) => diffusion / (spacing * deviation) ** 2,
    lattice: (grid) => {
      const step = (grid.spacing * deviation) / 2 ** grid.zoom;
      const shape = centredShape(frame, step, grid);
      const { length } = shape;
      const { shares, givenBack } = projected(law, step, length, count > 0 ? diffusion / count : 0);
      const jumps = shares.map(([offset, share]) => ({ offset, share, impact: impactOf(offset * step) }));
      return {
        ...ONLY_ROW,
        shape,
        numeraire,
        rowScale: (_, time) => Math.exp(frame.centre(time)),
        dropAt: frame.dropAt,
        batch: reuseBatches(problem, (from, to, steps) => {
          const variance = Math.max(0, volatility ** 2 - law.intensity * givenBack) * (to - from);
          const growth = variance / 2;
          const sweeps = foldedMove(length, { step, variance, growth, power }, steps);
          // Two jumps do not cancel in an antithetic pair as two sweeps do, so fewer steps suffice.
          const jumping =
            count > 0 ? jumpMoves(jumps, length, law.intensity * (to - from), Math.ceil(steps / 4)) : [];
          const moves = [sweeps, ...jumping];
          return {
            moves,
            ...aroundSweeps(length, discount(from, to), { step, growth, power }),
          };
        }),
      };
    },
  };
}
