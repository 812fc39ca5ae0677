// Dividends, exercise and barriers in their order. Each has its own file.
import { isContinuous, isWatchedAt, type KnockOut } from "../../../finance/contract/barriers.js";
import type { Payment } from "../../../finance/contract/dividends.js";
import { canExerciseAt, type Problem, continuousBarriersOf } from "../../../finance/contract/problem.js";
import { BarrierSet } from "./barrier-set.js";
import { ExerciseConditions, type Layers } from "./conditions.js";
import { knockOutByDividend, payDividend } from "./dividend.js";
import type { Continuation } from "./continuation.js";
import { mirror, sharpMirror } from "./mirror.js";
import { type LatticeState, rowSection } from "./section.js";
import { watchBarrier } from "./discrete-barrier.js";

/** What a date's events leave at a continuous barrier: nothing new, a curve that still meets the barrier's value, or a jump. */
export type Disturbance = "none" | "smooth" | "jump";

export class StepConditions extends ExerciseConditions {
  readonly barriers?: BarrierSet;
  private readonly dividends: Map<number, Payment>;
  private readonly watched: KnockOut[];
  /** A continuous barrier below, through which a dividend can drop the spot. */
  private readonly floor?: KnockOut;

  constructor(
    problem: Problem,
    continuation: Continuation,
    smoothsKinks: boolean,
    readonly barrierSet = new BarrierSet(problem),
  ) {
    super(problem, continuation, smoothsKinks);
    this.dividends = new Map(problem.dividends.map((payment) => [payment.time, payment]));
    this.watched = problem.knockOuts.filter((knockOut) => !isContinuous(knockOut));
    this.floor = continuousBarriersOf(problem).find(({ side }) => side === "down");
    if (barrierSet.sides.length > 0) this.barriers = barrierSet;
  }

  dividend(position: LatticeState, layers: Layers): LatticeState {
    if (this.dividends.size === 0) return position;
    this.exerciseAfterDividend(position, layers);
    return this.pay(position, layers);
  }

  exerciseAfterDividend(position: LatticeState, [curves]: Layers): void {
    const { american, expiry } = this.problem;
    if (american && position.time < expiry && this.dividends.has(position.time))
      this.impose(position, curves, false);
  }

  pay(position: LatticeState, [curves]: Layers): LatticeState {
    const payment = this.dividends.get(position.time);
    if (!payment) return position;
    const { problem, floor } = this;
    const after = floor
      ? Array.from({ length: position.lattice.rows }, (_, row) => rowSection(position, curves, row))
      : [];
    const before = payDividend(position, curves, payment, problem, floor);
    if (!floor) return before;
    if (canExerciseAt(problem, position.time)) this.impose(before, curves, this.smoothsKinks);
    knockOutByDividend(after, before, curves, payment, problem, floor);
    return before;
  }

  override settle(position: LatticeState, [curves]: Layers): void {
    this.restoreBarriers(position, curves, this.applyEvents(position, curves));
  }

  /** Exercise, and then the barriers that are watched on this date. */
  applyEvents(position: LatticeState, curves: Float64Array): Disturbance {
    const { problem } = this;
    const { time } = position;
    const hasDividend = this.dividends.size > 0 && this.dividends.has(time);
    const isExercisable = canExerciseAt(problem, time);
    // Taken already: at expiry, unless a dividend has come between, and at a dividend above a barrier.
    const isTaken = hasDividend ? this.floor !== undefined : time === problem.expiry;
    if (isExercisable && !isTaken) this.impose(position, curves, this.smoothsKinks);
    let isChanged = isExercisable;
    for (const knockOut of this.watched) {
      if (!isWatchedAt(knockOut, time)) continue;
      watchBarrier(position, curves, knockOut, problem);
      isChanged = true;
    }
    if (hasDividend || time === problem.expiry || (isChanged && !problem.american)) return "jump";
    return isChanged ? "smooth" : "none";
  }

  restoreBarriers(position: LatticeState, curves: Float64Array, disturbance: Disturbance): void {
    if (disturbance !== "none")
      this.barrierSet.impose(position, curves, disturbance === "jump" ? sharpMirror : mirror);
  }
}
