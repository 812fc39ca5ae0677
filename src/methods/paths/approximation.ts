// The error of what shorter steps do not improve: a leverage's grid, or the exponentials that stand in for a rough kernel.

import { clamp } from "../../base/numerics/arrays.js";
import { LANES } from "../../compute/kernel/program.js";
import { powerBelow } from "./bound-paths.js";
import { modelsOf } from "./models.js";
import { combined, estimateOf, Sample } from "./sample.js";

/** The coarse model's error is at least three times the fine one's, so their difference is at least twice it. */
const EXCESS = 2;
/** The two follow the same paths, so few show their difference. */
const PATHS = { share: 1 / 8, most: 2 ** 16 };

export class Approximation {
  private coarse?: Promise<Sample>;

  constructor(private readonly sample: Sample) {}

  /** Runs some of the sample's paths again under the model's coarse twin. 0 if no model is approximate. */
  async error(): Promise<number> {
    const { sample } = this;
    const { data, setting } = sample.bound;
    const { deal, market, timeline, choosing } = data;
    if (!modelsOf(deal).some(({ isApproximate }) => isApproximate)) return 0;
    this.coarse ??= Sample.open({ deal, market, timeline, choosing, isCoarse: true }, setting);
    const paths = clamp(powerBelow(PATHS.share * sample.paths), LANES, PATHS.most);
    const { mean } = estimateOf(await combined([sample, await this.coarse], [1, -1], paths), paths);
    return Math.max(
      Math.abs(mean) / EXCESS,
      ...modelsOf(deal).map(({ leastError = 0 }) => leastError * deal.size),
    );
  }
}
