// A knock-in with early exercise. Its curves run beside those of the option that it becomes, on the same random
// numbers. The difference of the two is worth nothing at the barrier, and so takes the conditions of a knock-out.
import { canExerciseAt, type Problem } from "../../../finance/contract/problem.js";
import type { Lattice } from "../../../finance/models/model.js";
import { BarrierSet } from "./barrier-set.js";
import type { AtBarriers, BarrierConditions, Conditions, Layers, Passage } from "./conditions.js";
import type { Continuation } from "./continuation.js";
import { payDividend } from "./dividend.js";
import type { LatticeState } from "./section.js";
import { StepConditions, type Disturbance } from "./step-conditions.js";

function addTo(curves: Float64Array, other: Float64Array, sign: number): void {
  for (let i = 0; i < curves.length; i++) curves[i] += sign * other[i];
}

export class KnockInConditions implements Conditions, BarrierConditions {
  readonly barriers: BarrierConditions = this;
  private readonly difference: StepConditions;
  private readonly option: StepConditions;
  /** What the latest exercise of the option changed the difference by, at each barrier. */
  private byExercise: AtBarriers[number] = [];

  constructor(
    problem: Problem,
    private readonly becomes: Problem,
    continuation: Continuation,
  ) {
    this.difference = new StepConditions(
      problem,
      continuation,
      true,
      new BarrierSet(problem, () => this.byExercise),
    );
    this.option = new StepConditions(becomes, continuation, true);
  }

  terminal(lattice: Lattice, groups: number): Layers {
    return [...this.difference.terminal(lattice, groups), ...this.option.terminal(lattice, groups)];
  }

  dividend(position: LatticeState, layers: Layers): LatticeState {
    const payment = this.becomes.dividends.find(({ time }) => time === position.time);
    if (!payment) return position;
    const [own, option] = layers;
    this.option.exerciseAfterDividend(position, [option]);
    // What is added back is the option after the drop. A one-touch is worth more before it, but only once it is in.
    const values = this.option.barrierSet.valuesOf(position, option).slice();
    addTo(own, values, -1);
    this.difference.pay(position, [own]);
    payDividend(position, values, payment, this.becomes);
    addTo(own, values, 1);
    return this.option.pay(position, [option]);
  }

  settle(position: LatticeState, layers: Layers): void {
    const { american } = this.becomes;
    const isListed = !american && canExerciseAt(this.becomes, position.time);
    const isRoutine = american && position.time < this.becomes.expiry && !position.isBefore;
    const held = isRoutine ? layers[1].slice() : undefined;
    const ofOption = this.option.applyEvents(position, layers[1]);
    if (held) {
      // What exercise adds to the option, it takes from the difference.
      addTo(held, layers[1], -1);
      this.byExercise = this.difference.barrierSet.sides.map((side) => side.meansAtBarrier(position, held));
    }
    // A watched barrier copies the option's values, so it goes before a mirror image distorts those next to a one-touch's strike.
    const watch = (own: Float64Array): Disturbance => this.difference.applyEvents(position, own);
    const watched = this.option.barriers && this.onDifference(position, layers, watch, true);
    this.option.restoreBarriers(position, layers[1], ofOption);
    this.onDifference(position, layers, (own) => {
      const disturbance = watched ?? watch(own);
      this.difference.restoreBarriers(position, own, isListed ? "jump" : disturbance);
      if (isRoutine) this.difference.restoreBarriers(position, own, "smooth");
    });
  }

  beginSegment(position: LatticeState, [own, option]: Layers, passage: Passage): void {
    this.difference.barrierSet.beginSegment(position, [own], passage);
    this.option.barrierSet.beginSegment(position, [option], passage);
  }

  beforeJumps(position: LatticeState, layers: Layers): AtBarriers {
    const own = this.onDifference(position, layers, (curves) =>
      this.difference.barrierSet.beforeJumps(position, [curves]),
    );
    return [...own, ...this.option.barrierSet.beforeJumps(position, [layers[1]])];
  }

  afterBatch(position: LatticeState, layers: Layers, passage: Passage, beforeJumps: AtBarriers = []): void {
    this.option.barrierSet.afterBatch(position, [layers[1]], passage, beforeJumps.slice(1));
    this.onDifference(position, layers, (own) =>
      this.difference.barrierSet.afterBatch(position, [own], passage, beforeJumps),
    );
  }

  private onDifference<T>(
    position: LatticeState,
    [own, option]: Layers,
    change: (own: Float64Array) => T,
    isKept = false,
  ): T {
    const values = this.option.barrierSet.valuesOf(position, option, isKept);
    addTo(own, values, -1);
    const result = change(own);
    addTo(own, values, 1);
    return result;
  }
}
