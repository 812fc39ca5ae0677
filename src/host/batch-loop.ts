// The one batch loop. It hands out each move and waits for its driver to apply it, so the same loop
// serves an ensemble on any back end and the exact mean.
import { BackendError } from "../errors.js";
import type { Pass } from "../plan/plan.js";
import type { Move } from "../process/process.js";
import { type Judge, StepConditions } from "./conditions.js";
import { type Position, regrid, type Section, sectionOf } from "./section.js";

/** Apply `move` to `curves` in place. `stage` and `tick` select the random numbers. */
export interface Request {
  move: Move;
  curves: Float64Array;
  stage: number;
  tick: number;
}

export interface Observers {
  judge: Judge;
  /** Times at which to keep a section, besides today. */
  keep?: readonly number[];
  /** Sees the curves after the conditions at every batch end before today. */
  watch?: (position: Position, curves: Float64Array) => void;
}

/** Sections are taken before exercise at their time, because the max must follow extrapolation. */
export interface PassResult {
  sections: Map<number, Section>;
  /** For theta: the values now and one batch later, both after any dividend today. */
  now: Section;
  later: Section;
  elapsed: number;
  /** The factor by which the grid's nodes move over that batch. */
  glide: number;
}

/** Room in a stage number for the moves of one batch. */
const MOVES_A_BATCH = 16;

export function* batchLoop(pass: Pass, groups: number, { judge, keep = [], watch }: Observers): Generator<Request, PassResult> {
  const { segments, stride } = pass;
  const conditions = new StepConditions(pass, judge);
  const sections = new Map<number, Section>();
  let { lattice } = segments[segments.length - 1];
  let curves = conditions.terminal(lattice, groups);
  let later: Section | undefined;
  let laterPosition: Position = { lattice, time: 0, lift: 1 };

  for (let s = segments.length - 1; s >= 0; s--) {
    const { from, to, batches, steps } = segments[s];
    if (segments[s].lattice !== lattice) curves = regrid(lattice, (lattice = segments[s].lattice), to, curves);
    const size = curves.length / groups;
    const span = (to - from) / batches;
    for (let b = batches - 1; b >= 0; b--) {
      const time = b === batches - 1 ? to : from + (b + 1) * span;
      const position = conditions.dividend({ lattice, time, lift: 1 }, curves);
      if (time === to && keep.includes(time)) sections.set(time, sectionOf(position, curves));
      conditions.exercise(position, curves);
      watch?.(position, curves);
      if (s === 0 && b === 0) later = sectionOf((laterPosition = position), curves);

      const { prepare, moves, finish } = lattice.batch(from + b * span, time, steps);
      if (prepare) for (let at = 0; at < curves.length; at += size) prepare(curves, at);
      for (let m = 0; m < moves.length; m++) {
        yield { move: moves[m], curves, stage: s * MOVES_A_BATCH + m, tick: b * stride };
      }
      for (let at = 0; at < curves.length; at += size) finish(curves, at);
      conditions.holdBarrier(lattice, curves);
    }
  }

  if (!curves.every(Number.isFinite)) {
    throw new BackendError("The run overflowed. Use a smaller alpha, or fewer overrides of the plan.");
  }
  const start: Position = { lattice, time: 0, lift: 1 };
  const now = sectionOf(start, curves);
  const today = conditions.dividend(start, curves);
  sections.set(0, today === start ? now : sectionOf(today, curves));
  const row = lattice.todaysRows(0).first;
  const glide = (lattice.rowScale(row, laterPosition.time) * laterPosition.lift) / lattice.rowScale(row, 0);
  return { sections, now, later: later ?? now, elapsed: laterPosition.time, glide };
}
