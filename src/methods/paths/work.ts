// How much work a run may spend, in instructions of single lanes.

import type { RunSetting } from "./bound-paths.js";

/** Unasked: some ten seconds of a processor's time. */
const PLANNED_WORK = 3e11;
/** How much more a caller's own tolerance allows, and a real GPU. Closures in f64 do that much less. */
const MORE_WORK = { asked: 10, hardware: 10, exact: 1 / 20 };

export function workAllowed({ runner }: RunSetting, isAsked: boolean): number {
  const factors = [
    isAsked && MORE_WORK.asked,
    runner.backend.isHardware && MORE_WORK.hardware,
    runner.target.isExact && MORE_WORK.exact,
  ];
  return factors.reduce<number>((work, factor) => work * (factor || 1), PLANNED_WORK);
}
