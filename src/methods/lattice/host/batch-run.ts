// One batch, from its later time back to its earlier one. It is no generator, as one for each batch slows an exact mean.
import type { Batch, Lattice } from "../../../finance/models/model.js";
import type { Move } from "../../../compute/process/process.js";
import type { AtBarriers, Conditions, Layers } from "./conditions.js";

/** Apply `moves` in order to `curves` in place. `stage` and `tick` select the random numbers. */
export interface Request {
  moves: readonly Move[];
  curves: Float64Array;
  stage: number;
  tick: number;
  /** Asks for their exact mean, on one curve, whatever the driver. */
  isExact: boolean;
}

export class BatchRun {
  private readonly batch: Batch;
  /** The moves before any jumps that must wait for the barriers. */
  private readonly together: number;
  private handedOut = 0;
  private beforeJumps?: AtBarriers;

  constructor(
    private readonly lattice: Lattice,
    private readonly from: number,
    private readonly to: number,
    steps: number,
    private readonly layers: Layers,
    private readonly conditions: Conditions,
  ) {
    this.batch = lattice.batch(from, to, steps);
    this.together = this.batch.moves.length - (conditions.barriers ? (this.batch.jumps ?? 0) : 0);
  }

  /** The next request, once the one before has been carried out; undefined at the end. */
  next(stage: number, tick: number, isExact: boolean): Request | undefined {
    const { layers, together } = this;
    const { prepare, moves, finish } = this.batch;
    const turn = this.handedOut++;
    const isSplit = together < moves.length;
    if (finish && turn > 0 && turn <= layers.length) this.eachCurve(finish, layers[turn - 1]);
    if (turn < layers.length) {
      if (prepare) this.eachCurve(prepare, layers[turn]);
      return {
        moves: isSplit ? moves.slice(0, together) : moves,
        curves: layers[turn],
        stage,
        tick,
        isExact,
      };
    }
    const { barriers } = this.conditions;
    if (!barriers) return undefined;
    const position = { lattice: this.lattice, time: this.from, lift: 1 };
    if (isSplit && turn === layers.length) this.beforeJumps = barriers.beforeJumps(position, layers);
    if (isSplit && turn < 2 * layers.length)
      return {
        moves: moves.slice(together),
        curves: layers[turn - layers.length],
        stage: stage + together,
        tick,
        isExact,
      };
    barriers.afterBatch(position, layers, { moves, began: this.to }, this.beforeJumps);
    return undefined;
  }

  private eachCurve(change: (curves: Float64Array, offset: number) => void, curves: Float64Array): void {
    const size = this.lattice.rows * this.lattice.shape.length;
    for (let at = 0; at < curves.length; at += size) change(curves, at);
  }
}
