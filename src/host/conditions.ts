// Everything that happens to the curves between two batches, in its order. Each condition has its own file.
import { isWatchedAt } from "../contract/barriers.js";
import type { Payment } from "../contract/dividends.js";
import { canExerciseAt, type Problem, wallsOf } from "../contract/problem.js";
import type { Lattice } from "../models/model.js";
import { knockOutByDividend, payDividend } from "./dividend.js";
import { inNumeraire } from "./edge.js";
import { exerciser, type Exerciser } from "./exercise.js";
import type { Judge } from "./judge.js";
import { type Position, rowSection } from "./section.js";
import { type Passage, Wall } from "./wall.js";
import { watchBarrier } from "./watch.js";

/** The curves of all groups, for the option and for any other that it depends on. */
export type Layers = Float64Array[];

/** What the batch loop asks of a contract, going back in time. */
export interface Conditions {
  terminal(lattice: Lattice, groups: number): Layers;
  /** Takes the curves back across a dividend at this time, if there is one. */
  dividend(position: Position, layers: Layers): Position;
  /** Exercise, and the barriers. */
  settle(position: Position, layers: Layers): void;
  /** Restores the continuous barriers after a batch. */
  hold(position: Position, layers: Layers, passage: Passage): void;
  /** Tells them of the first batch of a new length. */
  foresee(position: Position, layers: Layers, passage: Passage): void;
  readyForJumps(position: Position, layers: Layers): void;
  /** Whether there are any. */
  hasWalls: boolean;
}

export class StepConditions implements Conditions {
  readonly hasWalls: boolean;
  private readonly dividends: Map<number, Payment>;
  private readonly walls: Wall[];
  private current?: { lattice: Lattice; exercise: Exerciser };

  constructor(
    private readonly problem: Problem,
    private readonly judge: Judge,
    private readonly smoothsKinks: boolean,
  ) {
    this.dividends = new Map(problem.dividends.map((payment) => [payment.time, payment]));
    this.walls = wallsOf(problem).map((knockOut) => new Wall(knockOut, problem));
    this.hasWalls = this.walls.length > 0;
  }

  terminal(lattice: Lattice, groups: number): Layers {
    const { expiry, cashAtExpiry } = this.problem;
    const position = { lattice, time: expiry, lift: 1 };
    const { length } = lattice.shape;
    const curves = new Float64Array(groups * lattice.rows * length);
    this.exerciserFor(lattice)(
      position,
      new Float64Array(lattice.rows * length),
      curves,
      this.smoothsKinks,
      [],
    );
    for (let start = 0; cashAtExpiry !== 0 && start < curves.length; start += length) {
      const cashAt = inNumeraire(position, (start / length) % lattice.rows, { cash: cashAtExpiry, stock: 0 });
      for (let i = 0; i < length; i++) curves[start + i] += cashAt(i);
    }
    return [curves];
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
    const floor = this.walls[0]?.knockOut.side === "down" ? this.walls[0].knockOut : undefined;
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
  settle(position: Position, layers: Layers, isSharp = false): void {
    const { problem } = this;
    const { time } = position;
    const hasDividend = this.dividends.size > 0 && this.dividends.has(time);
    const isExercisable = canExerciseAt(problem, time);
    // Taken already: at expiry, unless a dividend has come between, and at a dividend above a barrier.
    const isTaken = hasDividend ? this.walls[0]?.knockOut.side === "down" : time === problem.expiry;
    if (isExercisable && !isTaken) this.impose(position, layers[0], this.smoothsKinks);
    let isChanged = isExercisable;
    for (const knockOut of problem.knockOuts) {
      if (!isWatchedAt(knockOut, time)) continue;
      watchBarrier(position, layers[0], knockOut, problem);
      isChanged = true;
    }
    isSharp ||= hasDividend || time === problem.expiry || (isChanged && !problem.american);
    if (isSharp || isChanged) for (const wall of this.walls) wall.hold(position, layers[0], isSharp);
  }

  hold(position: Position, [curves]: Layers, passage?: Passage): void {
    if (passage) this.foresee(position, [curves], passage);
    for (const wall of this.walls) wall.hold(position, curves, false);
  }

  foresee(position: Position, [curves]: Layers, passage: Passage): void {
    for (const wall of this.walls) wall.learn(position, curves, passage);
  }

  readyForJumps(position: Position, [curves]: Layers): void {
    for (const wall of this.walls) wall.readyForJumps(position, curves);
  }

  expect(position: Position, change: Float64Array): void {
    for (const wall of this.walls) wall.expect(position, change);
  }

  /** The curves with rebates in place of images. */
  valuesOf(position: Position, curves: Float64Array): Float64Array {
    const values = this.hasWalls ? curves.slice() : curves;
    for (const wall of this.walls) wall.expose(position, values);
    return values;
  }

  private impose(position: Position, curves: Float64Array, smooth: boolean): void {
    const { lattice } = position;
    const exercise = this.exerciserFor(lattice);
    // Images beyond a barrier are not values, so nothing is decided on them.
    const bounds = lattice.barrierNode === undefined ? this.walls.map(({ knockOut }) => knockOut) : [];
    const judged = this.judge(curves);
    if (judged) return exercise(position, judged, curves, smooth, bounds);
    const size = lattice.rows * lattice.shape.length;
    for (let at = 0; at < curves.length; at += size) {
      const own = curves.subarray(at, at + size);
      exercise(position, own, own, smooth, bounds);
    }
  }

  private exerciserFor(lattice: Lattice): Exerciser {
    if (this.current?.lattice !== lattice)
      this.current = { lattice, exercise: exerciser(lattice, this.problem) };
    return this.current.exercise;
  }
}
