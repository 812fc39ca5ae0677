// Turns a law of jumps into maps on a line: θᵢ += cₖ·(θᵢ₊ₖ − θᵢ) at the rate wₖ.
import { clamp, sumOf } from "../numerics/arrays.js";
import type { BandMap, Move } from "../process/process.js";
import { MOVES_A_BATCH } from "./model.js";

/** The law of a jump Y in ln S. */
export interface JumpLaw {
  intensity: number;
  mean: number;
  meanSquare: number;
  /** E[e^(uY)], or Infinity. */
  moment(u: number): number;
  /** E[max(Y − a, 0)]. */
  excess(a: number): number;
}

/** A jump by `offset` nodes, its probability, and roughly how much it changes the value at the spot. */
export interface Jump {
  offset: number;
  share: number;
  impact: number;
}

/** Splits each jump between its two nearest nodes. That keeps the mean, and adds variance that diffusion gives back. */
export function projected(
  law: JumpLaw,
  step: number,
  length: number,
): { shares: [number, number][]; addedVariance: number } {
  // P(k > offset). A jump past the whole grid lands on its end like any longer one.
  const beyond = (offset: number): number => {
    if (Math.abs(offset + 0.5) > length) return offset < 0 ? 1 : 0;
    return (law.excess(offset * step) - law.excess((offset + 1) * step)) / step;
  };
  const shares: [number, number][] = [];
  for (let offset = -length; offset <= length; offset++) {
    const share = beyond(offset - 1) - beyond(offset);
    if (share > 1e-9) shares.push([offset, share]);
  }
  const isWhole = shares.every(([offset]) => Math.abs(offset) < length) && shares.length < 64;
  const added = isWhole
    ? sumOf(shares, ([offset, share]) => share * (offset * step) ** 2) - law.meanSquare
    : step ** 2 / 6;
  return { shares, addedVariance: clamp(added, 0, step ** 2 / 4) };
}

/**
 * The mean fixes only the products wₖcₖ, which leaves room to cut the noise. Jumps that matter more come
 * more often and move less, so that all do about the same; and half of all steps go each way, so that
 * an antithetic pair always holds one jump up and one down.
 */
export function jumpMoves(
  jumps: readonly Jump[],
  length: number,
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
    const floor = Math.max(0.05, 4 * perStep) * sumOf(side, ({ share, impact }) => share * impact);
    const weightOf = ({ share, impact }: Jump): number => share * Math.max(impact, floor);
    const total = sides.length * sumOf(side, weightOf);
    return side.map((jump): BandMap => {
      const rate = weightOf(jump) / total;
      const c = (perStep * jump.share) / rate;
      return { kind: "band", rate, offset: jump.offset, loss: c, gain: c };
    });
  });
  if (maps.length === 0) return [];
  const process = { kind: "table", length, maps, waiting: "fixed" } as const;
  // Restarting after every step keeps the mean, and lets a back end count jumps instead of applying each.
  return steps < MOVES_A_BATCH
    ? Array.from({ length: steps }, () => ({ process, steps: 1 }))
    : [{ process, steps }];
}
