// Barriers in units of the strike, one side at a time.
import { entryAt } from "../../base/numerics/arrays.js";
import type { AnyBarrier } from "./contract.js";
import { type Line, NOTHING } from "./payoff.js";

export interface KnockOut {
  side: "down" | "up";
  level: number;
  /** Paid at the hit, by the spot then. */
  rebate: Line;
  /** Absent for one that is watched all the time. */
  times?: readonly number[];
  /** Another barrier, which takes over for a spot that is beyond it too. */
  unless?: KnockOut;
}

/** One for each side of the barrier. A knock-in's rebate is paid at expiry, and is not in these. */
export function knockOutsOf(barrier: AnyBarrier, strike: number, times?: readonly number[]): KnockOut[] {
  const rebate = barrier.kind.endsWith("-out") ? { cash: (barrier.rebate ?? 0) / strike, stock: 0 } : NOTHING;
  const sides: [KnockOut["side"], number][] =
    "lower" in barrier
      ? [
          ["down", barrier.lower],
          ["up", barrier.upper],
        ]
      : [[barrier.kind.startsWith("down") ? "down" : "up", barrier.level]];
  return sides.map(([side, level]) => ({ side, level: level / strike, rebate, times }));
}

export function isBeyond({ side, level }: KnockOut, spot: number): boolean {
  return side === "down" ? spot <= level : spot >= level;
}

export function isContinuous({ times }: KnockOut): boolean {
  return times === undefined;
}

export function isWatchedAt({ times }: KnockOut, time: number): boolean {
  return times !== undefined && entryAt(times, time, Number) !== undefined;
}

/** The barrier that a spot has hit. Without a `time`, only continuous ones count. */
export function hitBy(knockOuts: readonly KnockOut[], spot: number, time?: number): KnockOut | undefined {
  let hit: KnockOut | undefined;
  for (const knockOut of knockOuts) {
    const isWatched = isContinuous(knockOut) || (time !== undefined && isWatchedAt(knockOut, time));
    // Only a one-touch's own level has `unless`, and any barrier of the contract comes before that.
    if (isWatched && isBeyond(knockOut, spot) && (!hit || "unless" in hit)) hit = knockOut;
  }
  return hit;
}
