// The two ways to drive the batch loop: an ensemble on a back end, and the exact mean on the host.
import { type Backend, type Ensemble, type Job, streamsIn } from "../../../compute/backends/backend.js";
import { type MeanStepper, plainMean } from "../../../compute/backends/cpu/exact-mean.js";
import { eventLoop } from "../../../base/common/event-loop.js";
import { tabulate } from "../../../base/numerics/arrays.js";
import { costOf } from "../../../compute/process/process.js";
import { deriveKey } from "../../../compute/process/threefry.js";
import { batchLoop, type Observers, type Solution } from "./batch-loop.js";
import { conditionsFor } from "./conditions-for.js";
import { pooledMean } from "./continuation.js";
import type { Pass } from "./pass.js";

export interface Driver {
  /** The groups' sizes, summing to 1. */
  shares: Float64Array;
  run(pass: Pass, observers?: Partial<Observers>): Promise<Solution>;
}

export interface DriverControls {
  signal?: AbortSignal;
  /** Hears of work done, as the cost for one realization. */
  onWork?: (cost: number) => void;
}

function startLoop(
  pass: Pass,
  shares: Float64Array,
  observers?: Partial<Observers>,
): ReturnType<typeof batchLoop> {
  return batchLoop(
    pass,
    shares,
    conditionsFor(pass, observers?.continuation ?? pooledMean(shares)),
    observers,
  );
}

export function ensembleDriver(
  backend: Backend,
  ensemble: Ensemble,
  seed: number,
  { signal, onWork }: DriverControls,
): Driver {
  const shares = tabulate(ensemble.groups, (group) => streamsIn(ensemble, group) / ensemble.streams);
  return {
    shares,
    async run(pass, observers) {
      const loop = startLoop(pass, shares, observers);
      for (let next = loop.next(); ; next = loop.next()) {
        signal?.throwIfAborted();
        if (next.done) return next.value;
        const { moves, curves, stage, tick, isExact } = next.value;
        if (isExact) {
          for (const { process, steps } of moves) plainMean(process, steps, curves);
          continue;
        }
        let drawn = 0;
        const jobs = moves.map((move): Job => {
          const onAdvance = onWork && ((share: number): void => onWork(share * costOf(move)));
          const key = deriveKey(seed, stage + (move.process.kind === "shift" ? 0 : drawn++), tick);
          return { process: move.process, steps: move.steps, ensemble, key, curves, signal, onAdvance };
        });
        await backend.advance(...jobs);
        while (eventLoop.isStarved()) await eventLoop.pause();
      }
    },
  };
}

/** Node updates between two looks at the clock; a move that is longer is done in parts. */
const UPDATES_A_SLICE = 2 ** 19;
/** What a step condition may cost at a node, in the same units. */
const HOST_UPDATES = 64;

export function meanDriver(stepper: MeanStepper, { signal, onWork }: DriverControls): Driver {
  const shares = Float64Array.of(1);
  let sinceCheck = 0;
  return {
    shares,
    async run(pass, observers) {
      signal?.throwIfAborted();
      const loop = startLoop(pass, shares, observers);
      for (let next = loop.next(); ; next = loop.next()) {
        if (next.done) return next.value;
        const { moves, curves } = next.value;
        for (const move of moves) {
          const weight = move.process.kind === "table" ? 32 : 1;
          const slice = Math.ceil(UPDATES_A_SLICE / (weight * curves.length));
          for (let left = move.steps; left > 0; left -= slice) {
            const steps = Math.min(left, slice);
            stepper(move.process, steps, curves);
            onWork?.((costOf(move) * steps) / move.steps);
            sinceCheck += (weight * steps + HOST_UPDATES) * curves.length;
            if (sinceCheck < UPDATES_A_SLICE) continue;
            sinceCheck = 0;
            while (eventLoop.isStarved()) await eventLoop.pause();
            signal?.throwIfAborted();
          }
        }
      }
    },
  };
}

/** Runs passes side by side, so that their batches share submits. */
export function solve(
  passes: readonly Pass[],
  driver: Driver,
  observers?: (index: number) => Partial<Observers>,
): Promise<Solution[]> {
  return Promise.all(passes.map((pass, index) => driver.run(pass, observers?.(index))));
}
