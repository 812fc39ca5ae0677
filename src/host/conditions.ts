// Everything that happens to the curves between two batches.
import { canExerciseAt, valueAtHit } from "../contract/problem.js";
import type { Lattice } from "../models/model.js";
import { knockOutByDividend, payDividend } from "./dividend.js";
import { exerciser, type Exerciser } from "./exercise.js";
import type { Pass } from "./pass.js";
import { type Position, rowSection, rowSpots } from "./section.js";

/** Gives the curve on which exercise is decided; undefined lets each group decide on its own. */
export type Judge = (curves: Float64Array) => Float64Array | undefined;

/** The judge that prices are made with: the mean over all groups. */
export function pooledMean(shares: Float64Array): (curves: Float64Array) => Float64Array {
  let pooled = new Float64Array(0);
  return (curves) => {
    if (shares.length === 1) return curves;
    const size = curves.length / shares.length;
    pooled = pooled.length === size ? pooled.fill(0) : new Float64Array(size);
    let g = 0;
    for (; g + 4 <= shares.length; g += 4) addFour(pooled, curves, g * size, shares, g);
    for (; g < shares.length; g++)
      for (let i = 0; i < size; i++) pooled[i] += shares[g] * curves[g * size + i];
    return pooled;
  };
}

/** Four groups at a time take a quarter of the stores. */
function addFour(
  pooled: Float64Array,
  curves: Float64Array,
  at: number,
  shares: Float64Array,
  g: number,
): void {
  const size = pooled.length;
  const [a, b, c, d] = [shares[g], shares[g + 1], shares[g + 2], shares[g + 3]];
  for (let i = 0, j = at; i < size; i++, j++)
    pooled[i] += a * curves[j] + b * curves[j + size] + (c * curves[j + 2 * size] + d * curves[j + 3 * size]);
}

export class StepConditions {
  private readonly dividends: Map<number, number>;
  private readonly exerciseTimes: Set<number>;
  private current?: { lattice: Lattice; exercise: Exerciser };

  constructor(
    private readonly pass: Pass,
    private readonly judge: Judge,
  ) {
    this.dividends = new Map(pass.problem.dividends.map(({ time, amount }) => [time, amount]));
    this.exerciseTimes = new Set(pass.problem.exerciseTimes);
  }

  /** The curves at expiry, for `groups` groups. */
  terminal(lattice: Lattice, groups: number): Float64Array {
    const { expiry, cashAtExpiry } = this.pass.problem;
    const position = { lattice, time: expiry, lift: 1 };
    const size = lattice.rows * lattice.shape.length;
    const curves = new Float64Array(groups * size);
    this.exerciserFor(lattice)(position, new Float64Array(size), curves, this.pass.smoothsKinks);
    if (cashAtExpiry !== 0) {
      const spots = rowSpots(position, 0);
      for (let at = 0; at < curves.length; at++) {
        curves[at] += cashAtExpiry / (lattice.numeraire === "stock" ? spots[at % size] : 1);
      }
    }
    // A dividend at expiry must see the payoff right up to the barrier, and holds that afterwards.
    if (!this.dividends.has(expiry)) this.holdBarrier(lattice, curves);
    return curves;
  }

  /** Takes the curves back across a dividend at this time, if there is one. */
  dividend(position: Position, curves: Float64Array): Position {
    const amount = this.dividends.size > 0 ? this.dividends.get(position.time) : undefined;
    if (amount === undefined) return position;
    const { problem } = this.pass;
    if (problem.american && position.time < problem.expiry) this.impose(position, curves, false);
    const after = problem.knockOut?.side === "down" && rowSection(position, curves, 0);
    const before = payDividend(position, curves, amount, problem);
    if (after) {
      if (canExerciseAt(problem, position.time)) this.impose(before, curves, this.pass.smoothsKinks);
      knockOutByDividend(after, before, curves, amount, problem);
    }
    this.holdBarrier(position.lattice, curves);
    return before;
  }

  /** Exercise, if the holder may at this time. */
  exercise(position: Position, curves: Float64Array): void {
    const { problem, smoothsKinks } = this.pass;
    const { time } = position;
    const hasDividend = this.dividends.size > 0 && this.dividends.has(time);
    const isListed = this.exerciseTimes.size > 0 && this.exerciseTimes.has(time);
    if (!problem.american && !isListed) return;
    // Taken already: at expiry, unless a dividend has come between, and at a dividend above a barrier.
    if (hasDividend ? problem.knockOut?.side === "down" : time === problem.expiry) return;
    this.impose(position, curves, smoothsKinks);
    this.holdBarrier(position.lattice, curves);
  }

  holdBarrier({ barrierNode, shape, numeraire }: Lattice, curves: Float64Array): void {
    const { problem } = this.pass;
    if (barrierNode === undefined || !problem.knockOut) return;
    const value = valueAtHit(problem) / (numeraire === "stock" ? problem.knockOut.level : 1);
    for (let at = barrierNode; at < curves.length; at += shape.length) curves[at] = value;
  }

  private impose(position: Position, curves: Float64Array, smooth: boolean): void {
    const exercise = this.exerciserFor(position.lattice);
    const judged = this.judge(curves);
    if (judged) return exercise(position, judged, curves, smooth);
    const size = position.lattice.rows * position.lattice.shape.length;
    for (let at = 0; at < curves.length; at += size) {
      const own = curves.subarray(at, at + size);
      exercise(position, own, own, smooth);
    }
  }

  private exerciserFor(lattice: Lattice): Exerciser {
    if (this.current?.lattice !== lattice)
      this.current = { lattice, exercise: exerciser(lattice, this.pass.problem.type) };
    return this.current.exercise;
  }
}
