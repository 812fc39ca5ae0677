import { longRunAnnouncer, type FasterWay } from "../finance/contract/price-notices.js";
import type { DriverControls } from "../methods/lattice/host/drivers.js";
import type { Pass } from "../methods/lattice/host/pass.js";
import type { Settings } from "../finance/input/options.js";
import { ensembleCost, overAllCurves } from "../methods/lattice/plan/cost.js";

/** A shorter stretch of a run says too little about its pace. */
const TELLING_MILLISECONDS = 500;

/** A lattice run's reports to its caller: the fraction done, and once, that it will be long. */
export class RunProgress {
  private fraction = 0;
  /** Takes the seconds that are still to go. */
  readonly forecast = longRunAnnouncer((fields) => this.onProgress?.({ fraction: this.fraction, ...fields }));

  constructor(private readonly onProgress: Settings["onProgress"]) {}

  /**
   * Follows the work that drivers report, for `runs` runs of the passes. Their pace also shows the host's time, which
   * no forecast from node updates does, and which is most of a small ensemble's on many batches.
   */
  follow(passes: readonly Pass[], runs: number, way: FasterWay): DriverControls["onWork"] {
    if (!this.onProgress) return undefined;
    const total = runs * overAllCurves(passes, ensembleCost);
    let done = 0;
    // The first batch may have waited for a shader to compile.
    let first: { time: number; done: number } | undefined;
    return (cost) => {
      const time = performance.now();
      done += cost;
      first ??= { time, done };
      if (time - first.time > TELLING_MILLISECONDS && done > first.done)
        this.forecast((((time - first.time) / 1000) * (total - done)) / (done - first.done), way);
      // Work that is redone on a new device, or a bumped plan that is a little larger, can overshoot.
      const fraction = Math.min(0.999, done / total);
      if (fraction >= this.fraction + 0.002) this.onProgress?.({ fraction: (this.fraction = fraction) });
    };
  }
}

/** A call that starts again on another back end must not seem to go backwards. */
export function neverFalling(onProgress: Settings["onProgress"]): Settings["onProgress"] {
  let reached = 0;
  return (
    onProgress &&
    ((progress) => {
      if (progress.fraction < reached) return;
      reached = progress.fraction;
      onProgress(progress);
    })
  );
}
