// The step condition of a continuous barrier, on any lattice. Before each batch the nodes beyond it become the mirror
// image of those inside. Diffusion then holds the value at the hit on the barrier, wherever that falls between nodes.
// Drift, discounting and jumps would move it, so the image is distorted by what they do in a batch.
import type { KnockOut } from "../contract/barriers.js";
import { type Problem, valueAtHit } from "../contract/problem.js";
import { gaugeOf } from "../models/frame.js";
import type { Lattice } from "../models/model.js";
import { tabulate } from "../numerics/arrays.js";
import { cutCorrection, shapeAtCut } from "../numerics/cut.js";
import { approachIn } from "./approach.js";
import type { Passage } from "./conditions.js";
import { type Edge, edgeOf, inNumeraire, placeOf } from "./edge.js";
import { type Distortion, LEAST_KEPT, mirror, MOST_LEAN, type RowChange, sharpMirror } from "./mirror.js";
import { justBefore, type Position, shiftAt } from "./section.js";

const UNDISTORTED: Distortion = { lean: 0, bend: 0, reach: 8 };
/** In standard deviations of a batch. */
const REACH = 5;

export class Wall {
  private learnt?: { lattice: Lattice; rows: Distortion[] };
  /** By row, the value at the barrier just before the last jumps. */
  private beforeJumps?: Float64Array;
  /** By row, what is added at the barrier after each batch. */
  private inflow?: Float64Array;

  private readonly atHit: number;

  constructor(
    readonly knockOut: KnockOut,
    private readonly problem: Problem,
  ) {
    this.atHit = valueAtHit(problem, knockOut);
  }

  /** `isSharp` says that the curve has just been given a jump at the barrier, as by the payoff. */
  hold(position: Position, curves: Float64Array, isSharp: boolean): void {
    const { lattice } = position;
    const value = this.valueAt(position);
    if (lattice.barrierNode !== undefined) {
      for (let at = lattice.barrierNode; at < curves.length; at += lattice.shape.length) curves[at] = value;
      return;
    }
    this.reflect(position, curves, value, isSharp);
  }

  private reflect(position: Position, curves: Float64Array, value: number, isSharp: boolean): void {
    const { lattice } = position;
    const distortions = this.learnt?.lattice === lattice ? this.learnt.rows : [];
    this.eachRow(position, curves, (edge, row) => {
      if (edge.kept >= LEAST_KEPT)
        return (isSharp ? sharpMirror : mirror)(edge, value, distortions[row] ?? UNDISTORTED, curves);
      return (first) => {
        for (let k = 1; k <= edge.cut; k++) curves[first - k * edge.inward] = value;
      };
    });
  }

  /** Takes note of a batch that ends at `position`. */
  learn(position: Position, curves: Float64Array, { moves, began }: Passage): void {
    const { lattice, time } = position;
    const { level, side } = this.knockOut;
    const [places, later] = [position, justBefore(lattice, began)].map((each) =>
      tabulate(lattice.rows, (row) => placeOf(each, row, level)),
    );
    const lost = -Math.log(gaugeOf(this.problem).discount(time, began)) * this.valueAt(position);
    const afterJumps = this.beforeJumps && this.meansAtBarrier(position, curves);
    const rows = Array.from(places, (place, row): Distortion => {
      const { mean, variance } = approachIn(moves, places, row);
      if (!(variance > 1e-9)) return UNDISTORTED;
      const drift = (side === "down" ? 1 : -1) * (mean + place - later[row]);
      const gained =
        (afterJumps && this.beforeJumps ? afterJumps[row] - this.beforeJumps[row] : 0) +
        (this.inflow?.[row] ?? 0);
      const reach = REACH * Math.sqrt(variance);
      return {
        lean: Math.min(MOST_LEAN / reach, (2 * drift) / variance),
        bend: (2 * (lost - gained)) / variance,
        reach,
      };
    });
    this.learnt = { lattice, rows };
    this.beforeJumps = undefined;
  }

  /** Says that about `change` is added to the curves after every batch. */
  expect(position: Position, change: Float64Array): void {
    this.inflow = this.meansAtBarrier(position, change);
  }

  /** A jump lands beyond the barrier, and must find the rebate there instead of an image. */
  readyForJumps(position: Position, curves: Float64Array): void {
    this.beforeJumps = this.meansAtBarrier(position, curves);
    this.expose(position, curves);
  }

  expose(position: Position, curves: Float64Array): void {
    this.eachRow(position, curves, ({ first: node, inward, depth, cut, kept }, row) => {
      const rebateAt = inNumeraire(position, row, this.knockOut.rebate);
      return (first) => {
        for (let k = 1; k <= cut; k++) curves[first - k * inward] = rebateAt(node - k * inward);
        if (kept < LEAST_KEPT) return;
        const [a, b, c] = [0, inward, 2 * inward].map((k) => curves[first + k] - rebateAt(node + k));
        // All of the correction goes outside, where the next image wipes it out again.
        const [inside, outside] = cutCorrection(depth, shapeAtCut(depth, a, b, c));
        curves[first - inward] += inside + outside;
      };
    });
  }

  private valueAt(position: Position): number {
    if (position.lattice.numeraire === "cash") return this.atHit;
    return this.atHit / Math.max(this.knockOut.level - shiftAt(position), 1e-9);
  }

  /** From inside, over all groups. */
  private meansAtBarrier(position: Position, curves: Float64Array): Float64Array {
    const { rows, shape } = position.lattice;
    const means = new Float64Array(rows);
    const share = (rows * shape.length) / curves.length;
    this.eachRow(position, curves, ({ inward, depth, kept }, row) => (first) => {
      if (kept >= LEAST_KEPT)
        means[row] += share * (curves[first] + depth * (curves[first] - curves[first + inward]));
    });
    return means;
  }

  private eachRow(
    position: Position,
    curves: Float64Array,
    prepare: (edge: Edge, row: number) => RowChange,
  ): void {
    const { rows, shape } = position.lattice;
    for (let row = 0; row < rows; row++) {
      const edge = edgeOf(position, row, this.knockOut.level, this.knockOut.side);
      if (edge.cut === 0) continue;
      const apply = prepare(edge, row);
      for (let start = row * shape.length; start < curves.length; start += rows * shape.length)
        apply(start + edge.first);
    }
  }
}
