// Price jumps as more maps: θᵢ += c·(θᵢ₊ₖ − θᵢ), with k drawn from the jump law. They commute with any
// diffusion that does not depend on the spot, so a batch can apply one process after the other.
import { blackScholesFormula } from "../closed-form/black-scholes.js";
import { carry, type Problem } from "../contract/problem.js";
import { DEFAULT_TOLERANCE } from "../contract/tolerance.js";
import { clamp, sumOf } from "../../base/numerics/arrays.js";
import type { Move } from "../../compute/process/process.js";
import { BATCH_STEPS } from "../../compute/process/strips.js";
import { type Extent, gaugeOf, REACH } from "./frame.js";
import type { LawUnder } from "./jump-law.js";
import { jumpMoves, projected } from "./jump-maps.js";
import type { Dynamics } from "./model.js";

const EXPONENTS = Array.from({ length: 100 }, (_, i) => 0.02 * 1.1 ** i);

/** What jumps bring to a model. `deviation` and `spread` include the diffusion's. */
export interface PriceJumps extends Required<Pick<Dynamics, "deviation" | "tailError" | "leastBatches">> {
  spread: Extent;
  /** The drift a year that makes up for their mean. */
  compensation: number;
  /** On rows of `length` nodes, `step` apart. The diffusion can give back `spare` of its variance a year. */
  on(
    step: number,
    length: number,
    rows: number,
    spare: number,
  ): { givenBack: number; moves(span: number, steps: number): Move[] };
}

/** `diffusion` is the variance of ln S by expiry without the jumps. */
export function priceJumps(problem: Problem, lawUnder: LawUnder, diffusion: number): PriceJumps {
  const { expiry } = problem;
  const { power, tilt } = gaugeOf(problem);
  const law = lawUnder(tilt);
  // The error that the grid's ends may cause.
  const tail = Math.min(problem.tolerance, DEFAULT_TOLERANCE) / 10;
  const count = law.intensity * expiry;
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
    spread: { below: reach(-1), above: reach(1) },
    compensation,
    tailError: tail / 10,
    leastBatches: 8 * count,
    on: (step, length, rows, spare) => {
      const { shares, givenBack } = projected(law, step, length, count > 0 ? (spare * expiry) / count : 0);
      const jumps = shares.map(([offset, share]) => ({ offset, share, impact: impactOf(offset * step) }));
      return {
        givenBack: law.intensity * givenBack,
        // Two jumps do not cancel in an antithetic pair as two sweeps do, so one step serves a whole batch.
        moves: (span, steps) =>
          count > 0
            ? jumpMoves(jumps, length, rows, law.intensity * span, Math.ceil(steps / BATCH_STEPS))
            : [],
      };
    },
  };
}
