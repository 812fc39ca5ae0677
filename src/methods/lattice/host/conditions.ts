// What happens to the curves between two batches. Every contract has a payoff, and may have exercise.
import type { KnockOut } from "../../../finance/contract/barriers.js";
import { canExerciseAt, type Problem, continuousBarriersOf } from "../../../finance/contract/problem.js";
import type { Lattice } from "../../../finance/models/model.js";
import type { Move } from "../../../compute/process/process.js";
import { inNumeraire } from "./edge.js";
import { exerciser, type Exerciser } from "./exercise.js";
import type { Continuation } from "./continuation.js";
import type { LatticeState } from "./section.js";

/** The curves of all groups, for the option and for any other that it depends on. */
export type Layers = Float64Array[];

/** What the batch loop asks of a contract, going back in time. */
export interface Conditions {
  terminal(lattice: Lattice, groups: number): Layers;
  /** Takes the curves back across a dividend at this time, if there is one. */
  dividend?(position: LatticeState, layers: Layers): LatticeState;
  /** Exercise, and the barriers. */
  settle(position: LatticeState, layers: Layers): void;
  /** Absent where no barrier is continuous. */
  barriers?: BarrierConditions;
}

/** For each layer and each of its barriers, a value at the barrier in every row. */
export type AtBarriers = Float64Array[][];

export interface BarrierConditions {
  /** Before the first batch of a segment, all of whose batches are like `passage`. */
  beginSegment(position: LatticeState, layers: Layers, passage: Passage): void;
  /** Puts rebates beyond the barriers, and returns the values that were at them. */
  beforeJumps(position: LatticeState, layers: Layers): AtBarriers;
  /** Restores the barriers. `beforeJumps` is what that call returned, if the batch had jumps. */
  afterBatch(position: LatticeState, layers: Layers, passage: Passage, beforeJumps?: AtBarriers): void;
}

/** A batch, run or about to be. */
export interface Passage {
  moves: readonly Move[];
  /** The later of its two times. */
  began: number;
}

export class ExerciseConditions implements Conditions {
  private readonly bounds: KnockOut[];
  private current?: { lattice: Lattice; exercise: Exerciser };

  constructor(
    protected readonly problem: Problem,
    private readonly continuation: Continuation,
    protected readonly smoothsKinks: boolean,
  ) {
    this.bounds = continuousBarriersOf(problem);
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

  settle(position: LatticeState, layers: Layers): void {
    const { problem } = this;
    if (position.time < problem.expiry && canExerciseAt(problem, position.time))
      this.impose(position, layers[0], this.smoothsKinks);
  }

  protected impose(position: LatticeState, curves: Float64Array, smooth: boolean): void {
    const { lattice } = position;
    const exercise = this.exerciserFor(lattice);
    // Images beyond a barrier are not values, so nothing is decided on them.
    const bounds = lattice.barrierNode === undefined ? this.bounds : [];
    const held = this.continuation(curves);
    if (held) return exercise(position, held, curves, smooth, bounds);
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
