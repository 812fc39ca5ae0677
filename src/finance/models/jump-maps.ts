// Turns a law of jumps into maps on a line: θᵢ += cₖ·(θᵢ₊ₖ − θᵢ) at the rate wₖ.
import { clamp, sumOf } from "../../base/numerics/arrays.js";
import type { BandMap, Move } from "../../compute/process/process.js";
import type { JumpLaw } from "./jump-law.js";
import { MOST_SWEEPS_A_BATCH, MOVES_A_BATCH } from "./model.js";

/** A jump by `offset` nodes, its probability, and roughly how much it changes the value at the spot. */
export interface Jump {
  offset: number;
  share: number;
  impact: number;
}

/** The variance that splitting a jump between its two nearest nodes adds: the trapezoid rule's error on E[Y²]. */
function splitVariance(law: JumpLaw, step: number): number {
  const bothWays = (a: number): number => law.excess(a) + law.excess(-a) - a - law.mean;
  let sum = bothWays(0) / 2;
  for (let k = 1; k < 4096; k++) {
    const term = bothWays(k * step);
    sum += term;
    if (term < 1e-10 * step) return clamp(2 * step * sum - law.meanSquare, 0, step ** 2 / 4);
  }
  return step ** 2 / 6;
}

/**
 * Splits each jump between its two nearest nodes. That keeps the mean, and adds variance, of which diffusion gives
 * back up to `spare` a jump. Negative shares for the jumps by one node take out the rest.
 */
export function projected(
  law: JumpLaw,
  step: number,
  length: number,
  spare: number,
): { shares: [number, number][]; givenBack: number } {
  const added = splitVariance(law, step);
  const givenBack = Math.min(added, spare);
  // P(k > offset). A jump past the whole grid lands on its end like any longer one.
  const beyond = (offset: number): number => {
    if (Math.abs(offset + 0.5) > length) return offset < 0 ? 1 : 0;
    return (law.excess(offset * step) - law.excess((offset + 1) * step)) / step;
  };
  const shares: [number, number][] = [];
  for (let offset = -length; offset <= length; offset++) {
    const excess = Math.abs(offset) === 1 ? (added - givenBack) / (2 * step ** 2) : 0;
    const share = beyond(offset - 1) - beyond(offset) - excess;
    if (Math.abs(share) > 1e-9) shares.push([offset, share]);
  }
  return { shares, givenBack };
}

/**
 * The mean fixes only the products wₖcₖ, which leaves room to cut the noise. Jumps that matter more come
 * more often and move less, so that all do about the same; and half of all steps go each way, so that
 * an antithetic pair always holds one jump up and one down.
 */
export function jumpMoves(
  jumps: readonly Jump[],
  length: number,
  lines: number,
  expected: number,
  leastSteps: number,
): Move[] {
  const steps = Math.max(leastSteps, Math.ceil(4 * expected - 1e-9));
  const perStep = expected / steps;
  const sides = [-1, 1]
    .map((side) => jumps.filter(({ offset }) => side * offset > 0))
    .filter((side) => side.length > 0);
  const maps = sides.flatMap((side) => {
    // This floor keeps every cₖ at 1 or less.
    const floor = Math.max(0.05, 4 * perStep) * sumOf(side, ({ share, impact }) => Math.abs(share) * impact);
    const weightOf = ({ share, impact }: Jump): number => Math.abs(share) * Math.max(impact, floor);
    const total = sides.length * sumOf(side, weightOf);
    return side.map((jump): BandMap => {
      const rate = weightOf(jump) / total;
      const c = (perStep * jump.share) / rate;
      return { kind: "band", rate, offset: jump.offset, loss: c, gain: c };
    });
  });
  if (maps.length === 0) return [];
  const process = { kind: "table", length, lines, maps, waiting: "fixed" } as const;
  // Restarting after every step keeps the mean, and lets a back end count jumps instead of applying each.
  return steps < MOVES_A_BATCH - (lines > 1 ? MOST_SWEEPS_A_BATCH : 0)
    ? Array.from({ length: steps }, () => ({ process, steps: 1 }))
    : [{ process, steps }];
}
