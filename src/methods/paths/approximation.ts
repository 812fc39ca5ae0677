// The error of what shorter steps do not improve: a leverage's grid, or the exponentials that stand in for a rough kernel.
import { pathModelOf } from "../../finance/models/path-models.js";
import type { RunSetting } from "./compiled-paths.js";
import type { PathPlan } from "./path-kernel.js";
import { Sample } from "./sample.js";

/** The coarse model's error is at least three times the fine one's, so their difference is at least twice it. */
const EXCESS = 2;

/** Runs the same paths under the model and under its coarse twin. Undefined if no model is approximate. */
export async function approximationOf(
  { deal, timeline, scenarios: [base], choosing }: PathPlan,
  setting: RunSetting,
): Promise<((paths: number) => Promise<number>) | undefined> {
  if (!base.assets.some((asset) => pathModelOf(asset).isApproximate)) return undefined;
  const coarse = { ...base, assets: base.assets.map((asset) => ({ ...asset, isCoarse: true })) };
  const sample = await Sample.open(
    { deal, timeline: { ...timeline, isStepped: false }, scenarios: [base, coarse], choosing },
    setting,
  );
  return async (paths) => {
    await sample.extendTo(paths);
    return Math.abs(sample.estimate(sample.combined([1, -1]).values).mean) / EXCESS;
  };
}
