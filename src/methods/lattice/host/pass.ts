import type { Problem } from "../../../finance/contract/problem.js";
import type { Lattice } from "../../../finance/models/model.js";
import { sumOf } from "../../../base/numerics/arrays.js";

/** A stretch of time with no event inside, cut into equal batches. */
export interface Segment {
  from: number;
  to: number;
  batches: number;
  /** Steps that each batch takes at least. */
  steps: number;
  lattice: Lattice;
}

/** One run of the batch loop from expiry back to today. */
export interface Pass {
  /** A price is the sum of its passes' prices times their weights. The first pass is the one reported. */
  weight: number;
  problem: Problem;
  /** In order of time. */
  segments: readonly Segment[];
  /** The unzoomed lattice, on whose nodes curves are reported. */
  lattice: Lattice;
  /** Batches of the finest pass in one of these. Passes share random numbers where their batches begin. */
  stride: number;
  /** Whether kinks between nodes are corrected for. The paper's processes take the payoff as it is. */
  smoothsKinks: boolean;
}

export function batchesIn(pass: Pass): number {
  return sumOf(pass.segments, ({ batches }) => batches);
}
