// Dividends, exercise and barriers in their order. Each has its own file.
import { isContinuous, isWatchedAt, type KnockOut } from "../contract/barriers.js";
import type { Payment } from "../contract/dividends.js";
import { canExerciseAt, type Problem, wallsOf } from "../contract/problem.js";
import { ExerciseConditions, type Layers, type Passage, type WallConditions } from "./conditions.js";
import { knockOutByDividend, payDividend } from "./dividend.js";
import type { Judge } from "./judge.js";
import { type Position, rowSection } from "./section.js";
import { Wall } from "./wall.js";
import { watchBarrier } from "./watch.js";

export class StepConditions extends ExerciseConditions implements WallConditions {
  readonly walls?: WallConditions;
  private readonly dividends: Map<number, Payment>;
  private readonly sides: Wall[];
  private readonly watched: KnockOut[];

  constructor(problem: Problem, judge: Judge, smoothsKinks: boolean) {
    super(problem, judge, smoothsKinks);
    this.dividends = new Map(problem.dividends.map((payment) => [payment.time, payment]));
    this.sides = wallsOf(problem).map((knockOut) => new Wall(knockOut, problem));
    this.watched = problem.knockOuts.filter((knockOut) => !isContinuous(knockOut));
    if (this.sides.length > 0) this.walls = this;
  }

  dividend(position: Position, layers: Layers): Position {
    if (this.dividends.size === 0) return position;
    this.exerciseAfterDividend(position, layers);
    return this.pay(position, layers);
  }

  exerciseAfterDividend(position: Position, [curves]: Layers): void {
    const { american, expiry } = this.problem;
    if (american && position.time < expiry && this.dividends.has(position.time))
      this.impose(position, curves, false);
  }

  pay(position: Position, [curves]: Layers): Position {
    const payment = this.dividends.get(position.time);
    if (!payment) return position;
    const { problem } = this;
    const floor = this.sides[0]?.knockOut.side === "down" ? this.sides[0].knockOut : undefined;
    const after = floor
      ? Array.from({ length: position.lattice.rows }, (_, row) => rowSection(position, curves, row))
      : [];
    const before = payDividend(position, curves, payment, problem, floor);
    if (!floor) return before;
    if (canExerciseAt(problem, position.time)) this.impose(before, curves, this.smoothsKinks);
    knockOutByDividend(after, before, curves, payment, problem, floor);
    return before;
  }

  /** `isSharp` says that something else has changed the curves by a finite amount. */
  override settle(position: Position, layers: Layers, isSharp = false): void {
    const { problem } = this;
    const { time } = position;
    const hasDividend = this.dividends.size > 0 && this.dividends.has(time);
    const isExercisable = canExerciseAt(problem, time);
    // Taken already: at expiry, unless a dividend has come between, and at a dividend above a barrier.
    const isTaken = hasDividend ? this.sides[0]?.knockOut.side === "down" : time === problem.expiry;
    if (isExercisable && !isTaken) this.impose(position, layers[0], this.smoothsKinks);
    let isChanged = isExercisable;
    for (const knockOut of this.watched) {
      if (!isWatchedAt(knockOut, time)) continue;
      watchBarrier(position, layers[0], knockOut, problem);
      isChanged = true;
    }
    isSharp ||= hasDividend || time === problem.expiry || (isChanged && !problem.american);
    if (isSharp || isChanged) for (const wall of this.sides) wall.hold(position, layers[0], isSharp);
  }

  hold(position: Position, layers: Layers, passage?: Passage): void {
    if (passage && position.lattice.barrierNode === undefined) this.foresee(position, layers, passage);
    for (const wall of this.sides) wall.hold(position, layers[0], false);
  }

  foresee(position: Position, [curves]: Layers, passage: Passage): void {
    for (const wall of this.sides) wall.learn(position, curves, passage);
  }

  readyForJumps(position: Position, [curves]: Layers): void {
    for (const wall of this.sides) wall.readyForJumps(position, curves);
  }

  expect(position: Position, change: Float64Array): void {
    for (const wall of this.sides) wall.expect(position, change);
  }

  /** The curves with rebates in place of images. */
  valuesOf(position: Position, curves: Float64Array): Float64Array {
    const values = this.walls ? curves.slice() : curves;
    for (const wall of this.sides) wall.expose(position, values);
    return values;
  }
}
