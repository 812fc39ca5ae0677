// The continuous barriers of one problem, with the images that its latest batch gave them.
import { continuousBarriersOf, type Problem } from "../../../finance/contract/problem.js";
import type { AtBarriers, BarrierConditions, Layers, Passage } from "./conditions.js";
import { ContinuousBarrier, type Image } from "./continuous-barrier.js";
import { mirror, type Reflection } from "./mirror.js";
import type { LatticeState } from "./section.js";

export class BarrierSet implements BarrierConditions {
  /** The one below comes first. */
  readonly sides: ContinuousBarrier[];
  private images: Image[] = [];

  /** `inflow` gives what something else adds at each barrier after every batch, by row. */
  constructor(
    problem: Problem,
    private readonly inflow: () => AtBarriers[number] = () => [],
  ) {
    this.sides = continuousBarriersOf(problem).map((knockOut) => new ContinuousBarrier(knockOut, problem));
  }

  beginSegment(position: LatticeState, _: Layers, passage: Passage): void {
    this.renewImages(position, passage, []);
  }

  beforeJumps(position: LatticeState, [curves]: Layers): AtBarriers {
    const means = this.sides.map((side) => {
      const before = side.meansAtBarrier(position, curves);
      side.putRebates(position, curves);
      return before;
    });
    return [means];
  }

  afterBatch(
    position: LatticeState,
    [curves]: Layers,
    passage: Passage,
    [before = []]: AtBarriers = [],
  ): void {
    const byJumps = before.map((means, k) =>
      this.sides[k].meansAtBarrier(position, curves).map((mean, row) => mean - means[row]),
    );
    this.renewImages(position, passage, byJumps);
    this.impose(position, curves, mirror);
  }

  impose(position: LatticeState, curves: Float64Array, reflection: Reflection): void {
    this.sides.forEach((side, k) => side.impose(position, curves, this.images[k] ?? [], reflection));
  }

  /** The curves with rebates in place of images: a copy, unless there are no barriers. */
  valuesOf(position: LatticeState, curves: Float64Array, isKept = false): Float64Array {
    const values = this.sides.length > 0 ? curves.slice() : curves;
    for (const side of this.sides) side.putRebates(position, values, isKept);
    return values;
  }

  private renewImages(position: LatticeState, passage: Passage, byJumps: AtBarriers[number]): void {
    // A barrier that stands on a node needs no image.
    if (position.lattice.barrierNode !== undefined) return;
    const inflow = this.inflow();
    this.images = this.sides.map((side, k) =>
      side.imageFor(position, passage, (row) => (byJumps[k]?.[row] ?? 0) + (inflow[k]?.[row] ?? 0)),
    );
  }
}
