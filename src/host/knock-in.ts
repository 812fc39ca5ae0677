// A knock-in with early exercise. Its curves run beside those of the option that it becomes, on the same random
// numbers. The difference of the two is worth nothing at the barrier, and so takes the conditions of a knock-out.
import { canExerciseAt, type Problem } from "../contract/problem.js";
import type { Lattice } from "../models/model.js";
import type { Conditions, Layers, Passage, WallConditions } from "./conditions.js";
import type { Judge } from "./judge.js";
import type { Position } from "./section.js";
import { StepConditions } from "./step-conditions.js";

function addTo(curves: Float64Array, other: Float64Array, sign: number): void {
  for (let i = 0; i < curves.length; i++) curves[i] += sign * other[i];
}

export class KnockInConditions implements Conditions, WallConditions {
  readonly walls: WallConditions = this;
  private readonly difference: StepConditions;
  private readonly option: StepConditions;

  constructor(
    problem: Problem,
    private readonly becomes: Problem,
    judge: Judge,
  ) {
    this.difference = new StepConditions(problem, judge, true);
    this.option = new StepConditions(becomes, judge, true);
  }

  terminal(lattice: Lattice, groups: number): Layers {
    return [...this.difference.terminal(lattice, groups), ...this.option.terminal(lattice, groups)];
  }

  dividend(position: Position, layers: Layers): Position {
    if (!this.becomes.dividends.some(({ time }) => time === position.time)) return position;
    const [own, option] = layers;
    this.option.exerciseAfterDividend(position, [option]);
    addTo(own, this.option.valuesOf(position, option), -1);
    this.difference.pay(position, [own]);
    const before = this.option.pay(position, [option]);
    addTo(own, this.option.valuesOf(before, option), 1);
    return before;
  }

  settle(position: Position, layers: Layers): void {
    const { american } = this.becomes;
    const isListed = !american && canExerciseAt(this.becomes, position.time);
    const isRoutine = american && position.time < this.becomes.expiry && !position.isBefore;
    const held = isRoutine ? layers[1].slice() : undefined;
    this.option.settle(position, [layers[1]]);
    if (held) {
      // What exercise adds to the option, it takes from the difference.
      addTo(held, layers[1], -1);
      this.difference.expect(position, held);
    }
    this.onDifference(position, layers, (own) => {
      this.difference.settle(position, own, isListed);
      if (isRoutine) this.difference.hold(position, own);
    });
  }

  hold(position: Position, layers: Layers, passage: Passage): void {
    this.option.hold(position, [layers[1]], passage);
    this.onDifference(position, layers, (own) => this.difference.hold(position, own, passage));
  }

  foresee(position: Position, [own, option]: Layers, passage: Passage): void {
    this.difference.foresee(position, [own], passage);
    this.option.foresee(position, [option], passage);
  }

  readyForJumps(position: Position, layers: Layers): void {
    this.onDifference(position, layers, (own) => this.difference.readyForJumps(position, own));
    this.option.readyForJumps(position, [layers[1]]);
  }

  private onDifference(position: Position, [own, option]: Layers, change: (own: Layers) => void): void {
    const values = this.option.valuesOf(position, option);
    addTo(own, values, -1);
    change([own]);
    addTo(own, values, 1);
  }
}
