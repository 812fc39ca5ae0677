// The step condition of a continuous barrier, on any lattice. Before each batch the nodes beyond it become the mirror
// image of those inside. Diffusion then holds the value at the hit on the barrier, wherever that falls between nodes.
// Drift, discounting and jumps would move it, so the image is distorted by what they do in a batch.
import type { KnockOut } from "../../../finance/contract/barriers.js";
import { type Problem, valueAtHit } from "../../../finance/contract/problem.js";
import { gaugeOf } from "../../../finance/models/frame.js";
import { clamp, tabulate } from "../../../base/numerics/arrays.js";
import { cutCorrection, shapeAtCut } from "../../../base/numerics/cut.js";
import { driftTowardsBarrier } from "./barrier-drift.js";
import type { Passage } from "./conditions.js";
import { correctCut, edgeOf, inNumeraire, placeOf, type Edge } from "./edge.js";
import { type Distortion, LEAST_KEPT, MOST_LEAN, type Reflection, type RowChange } from "./mirror.js";
import { justBefore, type LatticeState, shiftAt } from "./section.js";

const UNDISTORTED: Distortion = { lean: 0, bend: 0, reach: 8 };
/** In standard deviations of a batch. */
const REACH = 5;

/** By row, how the mirror image is distorted in batches of one length. */
export type Image = readonly Distortion[];

/** It keeps nothing between calls: the image that a batch needs is an argument. */
export class ContinuousBarrier {
  private readonly atHit: number;

  constructor(
    readonly knockOut: KnockOut,
    private readonly problem: Problem,
  ) {
    this.atHit = valueAtHit(problem, knockOut);
  }

  /** For batches like this one, which ends at `position`. `gained` is what each adds at the barrier besides its sweeps, by row. */
  imageFor(position: LatticeState, { moves, began }: Passage, gained: (row: number) => number): Image {
    const { lattice, time } = position;
    const { level, side } = this.knockOut;
    const [places, later] = [position, justBefore(lattice, began)].map((each) =>
      tabulate(lattice.rows, (row) => placeOf(each, row, level)),
    );
    const lost = -Math.log(gaugeOf(this.problem).discount(time, began)) * this.valueAt(position);
    return Array.from(places, (place, row): Distortion => {
      const { mean, variance } = driftTowardsBarrier(moves, places, row);
      if (!(variance > 1e-9)) return UNDISTORTED;
      const drift = (side === "down" ? 1 : -1) * (mean + place - later[row]);
      const reach = REACH * Math.sqrt(variance);
      return {
        lean: Math.min(MOST_LEAN / reach, (2 * drift) / variance),
        bend: (2 * (lost - gained(row))) / variance,
        reach,
      };
    });
  }

  /** Sets the barrier's own node, or else fills the nodes beyond it by `reflection`. */
  impose(position: LatticeState, curves: Float64Array, image: Image, reflection: Reflection): void {
    const { barrierNode, shape } = position.lattice;
    const value = this.valueAt(position);
    if (barrierNode !== undefined) {
      for (let at = barrierNode; at < curves.length; at += shape.length) curves[at] = value;
      return;
    }
    this.eachRow(position, curves, (edge, row) => {
      if (edge.kept >= LEAST_KEPT) return reflection(edge, value, image[row] ?? UNDISTORTED, curves);
      return (first) => {
        for (let k = 1; k <= edge.cut; k++) curves[first - k * edge.inward] = value;
      };
    });
  }

  /** Puts the rebate in place of the image, as a jump that lands beyond the barrier must find it. With `isKept`, no new image will follow. */
  putRebates(position: LatticeState, curves: Float64Array, isKept = false): void {
    this.eachRow(position, curves, (edge, row) => {
      const { first: node, inward, depth, cut, kept } = edge;
      const { rebate, unless } = this.knockOut;
      const rebateAt = inNumeraire(position, row, rebate);
      const [otherAt, other] = [
        inNumeraire(position, row, unless?.rebate ?? rebate),
        unless && edgeOf(position, row, unless.level, unless.side),
      ];
      // A node stands for the cell around it, of which this share lies beyond the other barrier.
      const shareAt = (i: number): number =>
        other && other.cut > 0 ? clamp(0.5 - other.depth - (i - other.first) * inward, 0, 1) : 0;
      return (first) => {
        for (let k = 1, i = node - inward; k <= cut; k++, i -= inward)
          curves[first - k * inward] = rebateAt(i) + shareAt(i) * (otherAt(i) - rebateAt(i));
        if (kept < LEAST_KEPT) return;
        const [a, b, c] = [0, inward, 2 * inward].map((k) => curves[first + k] - rebateAt(node + k));
        if (isKept) return correctCut(curves, first, edge, shapeAtCut(depth, a, b, c));
        // All of the correction goes outside, where the next image wipes it out again.
        const [inside, outside] = cutCorrection(depth, shapeAtCut(depth, a, b, c));
        curves[first - inward] += inside + outside;
      };
    });
  }

  private valueAt(position: LatticeState): number {
    if (position.lattice.numeraire === "cash") return this.atHit;
    return this.atHit / Math.max(this.knockOut.level - shiftAt(position), 1e-9);
  }

  /** By row: the value at the barrier, extrapolated from inside and averaged over the groups. */
  meansAtBarrier(position: LatticeState, curves: Float64Array): Float64Array {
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
    position: LatticeState,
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
