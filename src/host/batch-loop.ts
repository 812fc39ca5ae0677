// The one batch loop. It hands out each batch and waits for its driver to apply it, so the same loop
// serves an ensemble on any back end and the exact mean.
import { overflowIn } from "../contract/problem.js";
import { MOVES_A_BATCH } from "../models/model.js";
import { areFinite } from "../numerics/arrays.js";
import type { Move } from "../process/process.js";
import { type Judge, pooledMean, StepConditions } from "./conditions.js";
import { batchesIn, type Pass } from "./pass.js";
import { type Position, regrid, type Section, sectionOf } from "./section.js";

/** Apply `moves` in order to `curves` in place. `stage` and `tick` select the random numbers. */
export interface Request {
  moves: readonly Move[];
  curves: Float64Array;
  stage: number;
  tick: number;
  /** Asks for their exact mean, on one curve, whatever the driver. */
  isExact: boolean;
}

export interface Observers {
  judge: Judge;
  /** Times at which to keep a section, besides today. */
  keep?: readonly number[];
  /** Sees the curves after the conditions at every batch end before today. */
  watch?: (position: Position, curves: Float64Array) => void;
}

/** A pass that has been run. */
export interface Solution extends Pass {
  /**
   * By time, before exercise, because the max must follow extrapolation. Today's lies after any dividend
   * today, which the read-out takes off the spot instead.
   */
  sections: Map<number, Section>;
  decay: Decay;
}

/** For theta: the pooled value now and a little later, both after any dividend today. */
export interface Decay {
  now: Section;
  later: Section;
  elapsed: number;
  /** The factor by which the grid's nodes move in that time. */
  glide: number;
}

export function* batchLoop(
  pass: Pass,
  shares: Float64Array,
  { judge, keep = [], watch }: Observers,
): Generator<Request, Solution> {
  const { segments, stride } = pass;
  const groups = shares.length;
  const conditions = new StepConditions(pass, judge);
  const sections = new Map<number, Section>();
  let { lattice } = segments[segments.length - 1];
  let curves = conditions.terminal(lattice, groups);
  const pool = pooledMean(shares);
  // Exercise leaves a ripple at its boundary that only a whole batch smooths, so an American's decay is
  // taken over its last batch. Any other's is taken over an instant.
  const decaysByBatch = pass.problem.american && segments[0].batches > 1 && batchesIn(pass) >= 8;
  let decay: Decay | undefined;

  for (let s = segments.length - 1; s >= 0; s--) {
    const { from, to, batches, steps } = segments[s];
    if (segments[s].lattice !== lattice)
      curves = regrid(lattice, (lattice = segments[s].lattice), to, curves);
    const size = curves.length / groups;
    const span = (to - from) / batches;
    for (let b = batches - 1; b >= 0; b--) {
      const time = b === batches - 1 ? to : from + (b + 1) * span;
      const position = conditions.dividend({ lattice, time, lift: 1 }, curves);
      if (time === to && keep.includes(time)) sections.set(time, sectionOf(position, curves));
      const later = decaysByBatch && s === 0 && b === 0 && sectionOf(position, pool(curves));
      conditions.exercise(position, curves);
      watch?.(position, curves);
      if (later) decay = yield* decayOf(position, later, pool(curves).slice(), steps, conditions);

      const { prepare, moves, finish } = lattice.batch(from + b * span, time, steps);
      if (prepare) for (let at = 0; at < curves.length; at += size) prepare(curves, at);
      yield { moves, curves, stage: s * MOVES_A_BATCH, tick: b * stride, isExact: false };
      if (finish) for (let at = 0; at < curves.length; at += size) finish(curves, at);
      conditions.holdBarrier(lattice, curves);
    }
  }

  if (!decay) {
    const soon = { lattice, time: (1e-3 * segments[0].to) / segments[0].batches, lift: 1 };
    const pooled = pool(curves).slice();
    decay = yield* decayOf(soon, sectionOf(soon, pooled), pooled, 1, conditions);
  }
  const today = sectionOf({ lattice, time: 0, lift: 1 }, curves);
  if (![today.values, today.spots, decay.now.values].every(areFinite)) throw overflowIn(pass.problem);
  return { ...pass, sections: sections.set(0, today), decay };
}

/** Takes `curve` from its position back to today by the exact mean; one simulated batch would be far noisier. */
function* decayOf(
  { lattice, time }: Position,
  later: Section,
  curve: Float64Array,
  steps: number,
  conditions: StepConditions,
): Generator<Request, Decay> {
  const { prepare, moves, finish } = lattice.batch(0, time, steps);
  prepare?.(curve, 0);
  yield { moves, curves: curve, stage: 0, tick: 0, isExact: true };
  finish?.(curve, 0);
  conditions.holdBarrier(lattice, curve);
  const row = lattice.todaysRows(0).first;
  const glide = lattice.rowScale(row, time) / lattice.rowScale(row, 0);
  return { now: sectionOf({ lattice, time: 0, lift: 1 }, curve), later, elapsed: time, glide };
}
