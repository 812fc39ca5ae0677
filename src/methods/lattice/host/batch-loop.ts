// The one batch loop. It hands out each batch and waits for its driver to apply it, so the same loop
// serves an ensemble on any back end and the exact mean.
import { overflowIn, continuousBarriersOf } from "../../../finance/contract/problem.js";
import { MOVES_A_BATCH } from "../../../finance/models/model.js";
import { areFinite } from "../../../base/numerics/arrays.js";
import { BatchRun, type Request } from "./batch-run.js";
import type { Conditions, Layers } from "./conditions.js";
import { bendsAt } from "./edge.js";
import { type Continuation, pooledMean } from "./continuation.js";
import { batchesIn, type Pass } from "./pass.js";
import { type LatticeState, regrid, type Section, sectionOf } from "./section.js";

export interface Observers {
  continuation: Continuation;
  /** Times at which to keep a section, besides today. */
  keep?: readonly number[];
  /** Sees the curves after the conditions at every batch end before today. */
  watch?: (position: LatticeState, curves: Float64Array) => void;
}

/** A pass that has been run. */
export interface Solution extends Pass {
  /**
   * By time, before exercise, because the max must follow extrapolation. Today's lies after any dividend
   * today, which the read-out takes off the spot instead.
   */
  sections: Map<number, Section>;
  /** For a knock-in with early exercise: the same of the option that it becomes. */
  laterSections?: Map<number, Section>;
  decay: Decay;
}

/** For theta: the pooled value now and a little later, both after any dividend today. */
export interface Decay {
  now: Section;
  later: Section;
  elapsed: number;
  /** The factor by which the grid's nodes move in that time. */
  glide: number;
}

export function* batchLoop(
  pass: Pass,
  shares: Float64Array,
  conditions: Conditions,
  { keep = [], watch }: Partial<Observers> = {},
): Generator<Request, Solution> {
  const { segments, stride, problem } = pass;
  let { lattice } = segments[segments.length - 1];
  let layers = conditions.terminal(lattice, shares.length);
  const kept = layers.map(() => new Map<number, Section>());
  const keepSections = (position: LatticeState): void =>
    layers.forEach((curves, k) => kept[k].set(position.time, sectionOf(position, curves)));
  const pool = pooledMean(shares);
  const pooledLayers = (): Layers => layers.map((curves) => pool(curves).slice());
  // Exercise and most barriers leave a ripple that only a whole batch smooths, so then the decay is
  // taken over the last batch. Any other is taken over an instant.
  const hasRipple =
    problem.american || continuousBarriersOf(problem).some((barrier) => bendsAt(barrier, problem, lattice));
  const decaysByBatch = hasRipple && segments[0].batches > 1 && batchesIn(pass) >= 8;
  let decay: Decay | undefined;

  for (let s = segments.length - 1; s >= 0; s--) {
    const { from, to, batches, steps } = segments[s];
    if (segments[s].lattice !== lattice) {
      const coarser = lattice;
      lattice = segments[s].lattice;
      layers = layers.map((curves) => regrid(coarser, lattice, to, curves));
    }
    const span = (to - from) / batches;
    if (conditions.barriers && lattice.barrierNode === undefined) {
      const time = from + (batches - 1) * span;
      conditions.barriers.beginSegment({ lattice, time, lift: 1 }, layers, {
        moves: lattice.batch(time, to, steps).moves,
        began: to,
      });
    }
    for (let b = batches - 1; b >= 0; b--) {
      const time = b === batches - 1 ? to : from + (b + 1) * span;
      const after = { lattice, time, lift: 1 };
      const position = conditions.dividend?.(after, layers) ?? after;
      if (time === to && keep.includes(time)) keepSections(position);
      const later = decaysByBatch && s === 0 && b === 0 && sectionOf(position, pool(layers[0]));
      conditions.settle(position, layers);
      watch?.(position, layers[layers.length - 1]);
      if (later) decay = yield* decayOf(position, later, pooledLayers(), steps, conditions);
      const run = new BatchRun(lattice, from + b * span, time, steps, layers, conditions);
      for (let request; (request = run.next(s * MOVES_A_BATCH, b * stride, false));) yield request;
    }
  }

  if (!decay) {
    const soon = { lattice, time: (1e-3 * segments[0].to) / segments[0].batches, lift: 1 };
    const pooled = pooledLayers();
    decay = yield* decayOf(soon, sectionOf(soon, pooled[0]), pooled, 1, conditions);
  }
  keepSections({ lattice, time: 0, lift: 1 });
  const [sections, laterSections] = kept;
  const today = sections.get(0) as Section;
  if (![today.values, today.spots, decay.now.values].every(areFinite)) throw overflowIn(problem);
  return { ...pass, sections, laterSections, decay };
}

/** Takes pooled curves from their position back to today by the exact mean; one simulated batch would be far noisier. */
function* decayOf(
  position: LatticeState,
  later: Section,
  layers: Layers,
  steps: number,
  conditions: Conditions,
): Generator<Request, Decay> {
  const { lattice, time } = position;
  const run = new BatchRun(lattice, 0, time, steps, layers, conditions);
  for (let request; (request = run.next(0, 0, true));) yield request;
  const row = lattice.todaysRows(0).first;
  const glide = lattice.rowScale(row, time) / lattice.rowScale(row, 0);
  return { now: sectionOf({ lattice, time: 0, lift: 1 }, layers[0]), later, elapsed: time, glide };
}
