// Greeks from a sweep of adjoints. Conditions are smoothed for it, and a shorter run with ramps twice as wide shows their bias.

import type { Deal } from "../../finance/products/deal.js";
import { NeedsCpu, NeedsF64, powerBelow } from "./bound-paths.js";
import type { Difference } from "./differences.js";
import { FIRST_PATHS, ROUNDING } from "./errors.js";
import {
  beyondNoise,
  BIAS_PATHS,
  fewOf,
  type Found,
  type GreekJob,
  isTooWide,
  judged,
  type Judgement,
  NARROWING,
} from "./greek-errors.js";
import { Pricing } from "./pricing.js";
import { MOST_DISTORTION, RAMP_WIDTH } from "./ramps.js";
import { estimateOf } from "./sample.js";
import { hasAdjoints, Sweep } from "./sweep.js";
import { coupled } from "./timeline.js";

/** Of a difference's bump: far enough for a table's own rounding not to count. */
const DISTANCE = 1 / 4;
/** Doubling the ramps multiplies their bias by between 2, for a barrier that is watched daily, and 4. */
const BIAS_GAIN = 1.5;

const apart = (a: Float64Array, b: Float64Array, divisor = 1): Float64Array =>
  a.map((value, lane) => (value - b[lane]) / divisor);

/** A sweep for each of the price's timeline and the two of its probe. */
async function sweepsOf({ sample, probe }: Pricing, differences: Difference[]): Promise<Sweep[] | undefined> {
  const { data, setting } = sample.bound;
  const directions = differences.map(({ moves, bump }) => ({ moves, distance: DISTANCE * bump }));
  const sweeps = [];
  for (const timeline of [data.timeline, ...(probe ? coupled(probe.timeline) : [])])
    sweeps.push(await Sweep.open({ deal: data.deal, market: data.market, timeline }, directions, setting));
  return sweeps.includes(undefined) ? undefined : (sweeps as Sweep[]);
}

/** Each Greek that the sweep has, lane by lane. */
async function greeksOf(
  sweep: Sweep,
  paths: number,
  differences: Difference[],
  deal: Deal,
): Promise<(Omit<Found, "value" | "error"> & { lanes: Float64Array })[]> {
  const { derivatives } = await sweep.at(paths);
  return differences.flatMap(({ greek, asset, typical, key }, k) => {
    const slope = { name: greek, asset, key, typical: typical[0], lanes: derivatives[k] };
    const place = deal.script.assets.indexOf(asset as number);
    if (typical.length === 1 || !sweep.has(differences.length + place)) return [slope];
    const { spot } = deal.market.assets[place];
    const lanes = derivatives[differences.length + place].map(
      (bend, lane) => (bend - spot * derivatives[k][lane]) / spot ** 2,
    );
    return [slope, { name: "gamma" as const, asset, key, typical: typical[1], lanes }];
  });
}

async function solved(
  sweeps: Sweep[],
  [narrow, doubled]: number[][],
  differences: Difference[],
  job: GreekJob,
): Promise<(Found & Judgement)[] | undefined> {
  const { pricing, target } = job;
  const { deal, timeline } = pricing.sample.bound.data;
  const [own, ...probes] = await Promise.all(sweeps.map((sweep) => sweep.smoothed(narrow)));
  const wide = narrow.length > 0 ? await sweeps[0].smoothed(doubled) : own;
  const most = job.mostPaths(own.instructions * (1 + BIAS_PATHS * sweeps.length));
  const gains = pricing.probe?.gainsOn(timeline) ?? { correction: 0, bound: 0 };
  for (let paths = Math.min(most, FIRST_PATHS); ; paths = Math.min(most, 2 * paths)) {
    const few = fewOf(paths);
    const [greeks, early, widened, fine, coarse] = await Promise.all([
      greeksOf(own, paths, differences, deal),
      ...[own, wide, ...probes].map((sweep) => greeksOf(sweep, few, differences, deal)),
    ]);
    const compared = Math.min(few, powerBelow(pricing.sample.paths));
    const distortion = estimateOf(
      apart((await own.at(compared)).price, await pricing.sample.at(compared)),
      compared,
    );
    if (!(beyondNoise(distortion) <= MOST_DISTORTION * deal.size)) return undefined;
    const found = greeks.map(({ lanes, ...greek }, k) => {
      const derivative = {
        ...estimateOf(lanes, paths),
        lanes,
        bias: estimateOf(apart(widened[k].lanes, early[k].lanes, BIAS_GAIN), few),
        stepBias:
          fine?.[k] && coarse[k]
            ? (gains.correction + gains.bound / 2) *
              estimateOf(apart(fine[k].lanes, coarse[k].lanes), few).mean
            : 0,
        floor: 10 * ROUNDING * (greek.typical ?? 0),
      };
      return { ...greek, ...judged(greek, derivative, paths / most, job) };
    });
    if (!found.every(({ error }) => Number.isFinite(error))) return undefined;
    if (
      paths >= most ||
      (!target.paths && found.every(({ isMet }) => isMet)) ||
      (isTooWide(found) && job.mayNarrow(paths, most))
    )
      return found;
  }
}

/** Those of the Greeks that adjoints can give. That is none for most models with a second factor or jumps, and for rights. */
export async function greeksByAdjoints(all: Difference[], job: GreekJob): Promise<Found[]> {
  const { data, setting } = job.pricing.sample.bound;
  const differences = all.filter(({ sides }) => sides.length === 2);
  const sweeps = hasAdjoints(data.deal, setting) && (await sweepsOf(job.pricing, differences));
  if (!sweeps) return [];
  try {
    const scales = await sweeps[0].scales();
    if (!scales.areUsable) return [];
    for (let narrowings = 0; ; narrowings++) {
      const steepness = [1, 2].map((widening) =>
        scales.steepness((widening * RAMP_WIDTH) / NARROWING.factor ** narrowings),
      );
      const mayNarrow = (paths: number, most: number): boolean =>
        narrowings < NARROWING.times && steepness[0].length > 0 && job.mayNarrow(paths, most);
      let isNarrowing = false;
      const found = await solved(sweeps, steepness, differences, {
        ...job,
        mayNarrow: (...at) => (isNarrowing = mayNarrow(...at)),
      });
      if (!found || !isNarrowing) return found ?? [];
    }
  } catch (error) {
    // On a ramp a script also works out the side that it would not take.
    if (error instanceof NeedsF64 || error instanceof NeedsCpu) return [];
    throw error;
  }
}
