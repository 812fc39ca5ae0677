import type { Controls } from "../host/drivers.js";
import type { Pass } from "../host/pass.js";
import type { Settings } from "../input/options.js";
import { ensembleCost } from "../plan/cost.js";

/** Turns the work that drivers report into fractions, for `runs` runs of the passes. */
export function progressOf(
  { onProgress }: Settings,
  passes: readonly Pass[],
  runs: number,
): Controls["onWork"] {
  if (!onProgress) return undefined;
  const total = runs * ensembleCost(passes);
  let [done, reported] = [0, 0];
  return (cost) => {
    // Work that is redone on a new device, or a bumped plan that is a little larger, can overshoot.
    const fraction = Math.min(0.999, (done += cost) / total);
    if (fraction >= reported + 0.002) onProgress({ fraction: (reported = fraction) });
  };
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
