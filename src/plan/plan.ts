import type { Problem } from "../contract/problem.js";
import type { Lattice } from "../models/model.js";
import { sumOf } from "../numerics/arrays.js";
import { costOf, type Move, nodeUpdates } from "../process/process.js";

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

/** The price is the sum of its passes' prices times their weights. The first is the one that is reported. */
export type Plan = readonly { weight: number; pass: Pass }[];

/** Sums a measure over a pass's moves, taking a segment's middle batch to stand for all of them. */
function total(pass: Pass, measure: (move: Move) => number): number {
  return sumOf(pass.segments, ({ from, to, batches, steps, lattice }) => {
    const span = (to - from) / batches;
    const start = from + span * Math.floor(batches / 2);
    return batches * sumOf(lattice.batch(start, start + span, steps).moves, measure);
  });
}

export function stepsIn(pass: Pass): number {
  return Math.round(total(pass, ({ steps }) => steps));
}

export function batchesIn(pass: Pass): number {
  return sumOf(pass.segments, ({ batches }) => batches);
}

/** For one realization. */
export function updatesIn(plan: Plan): number {
  return sumOf(plan, ({ pass }) => total(pass, nodeUpdates));
}

/** For one realization, in sweep updates. */
export function ensembleCost(plan: Plan): number {
  return sumOf(plan, ({ pass }) => total(pass, costOf));
}

/** For the exact mean, where every step visits every map. */
export function meanCost(plan: Plan): number {
  const cost = (move: Move): number => {
    if (move.process.kind === "sweep") return nodeUpdates(move);
    const { length, maps } = move.process;
    return move.steps * length * new Set(maps.map((map) => (map.kind === "band" ? map.offset : 0))).size;
  };
  return sumOf(plan, ({ pass }) => total(pass, cost));
}
