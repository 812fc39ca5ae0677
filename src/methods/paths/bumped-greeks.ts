// Greeks as differences. Shifted markets are rows that follow the price's own random numbers, steps and rule of exercise. A
// shorter run with twice the bumps shows their bias.

import { eventLoop } from "../../base/common/event-loop.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { type Moves, shift } from "../../finance/market/shift.js";
import type { Difference } from "./differences.js";
import { FIRST_PATHS, ROUNDING } from "./errors.js";
import {
  beyondNoise,
  BIAS_PATHS,
  type Derivative,
  fewOf,
  type Found,
  type GreekJob,
  isTooWide,
  judged,
  NARROWING,
} from "./greek-errors.js";
import { Pricing } from "./pricing.js";
import { combined, estimateOf, Sample } from "./sample.js";
import { StepProbe } from "./step-bias.js";

/** A smooth function's curvature has less bias than this share of itself. */
const KINK = 0.05;

/** One market's paths. */
interface MarketRows {
  sample: Sample;
  probe?: StepProbe;
}

export async function rowsOf(
  { sample, probe }: Pricing,
  moves?: Moves,
  isProbed = true,
): Promise<MarketRows> {
  while (eventLoop.isStarved()) await eventLoop.pause();
  const { deal, timeline, choosing } = sample.bound.data;
  const { setting } = sample.bound;
  const scenario = { deal, market: moves ? shift(deal.market, moves) : deal.market, timeline, choosing };
  const [own, probing] = await Promise.all([
    Sample.open(moves ? scenario : sample.bound.data, setting),
    probe && isProbed
      ? StepProbe.open({ ...scenario, timeline: probe.timeline, steepness: probe.steepness }, setting)
      : undefined,
  ]);
  return { sample: own, probe: probing };
}

/** The weights of the base market and then of each side, for the slope and for the curvature. */
function weightsOf({ sides }: Difference, bump: number): number[][] {
  const slope = sides.map((side) => side / (sides.length * bump));
  const both = sides.length === 2 ? [slope, sides.map(() => bump ** -2)] : [slope];
  return both.map((weights) => [-sumOf(weights, (weight) => weight), ...weights]);
}

/** The slope, and for two sides also the curvature. */
function derivativesOf(
  difference: Difference,
  [narrow, wide]: MarketRows[][],
  paths: number,
  pricing: Pricing,
): Promise<Derivative[]> {
  const { deal, timeline } = pricing.sample.bound.data;
  const few = fewOf(paths);
  const [own, doubled] = [narrow, wide].map((rows) => rows.map(({ sample }) => sample));
  // Doubling the bump multiplies its bias by this much, plus one.
  const gain = difference.sides.length === 2 ? 3 : 1;
  return Promise.all(
    weightsOf(difference, difference.bump).map(async (weights, k) => {
      const wideWeights = weightsOf(difference, 2 * difference.bump)[k];
      const probes = narrow.flatMap(({ probe }) => probe?.samples ?? []);
      const [values, change, stepChange] = await Promise.all([
        combined(own, weights, paths),
        combined(
          [...doubled, ...own],
          [...wideWeights, ...weights.map((weight) => -weight)].map((weight) => weight / gain),
          few,
        ),
        probes.length > 0 &&
          combined(
            probes,
            weights.flatMap((weight) => [weight, -weight]),
            few,
          ),
      ]);
      const gains = pricing.probe?.gainsOn(timeline) ?? { correction: 0, bound: 0 };
      const { mean, standardError } = estimateOf(values, paths);
      return {
        mean,
        lanes: values,
        standardError: Math.hypot(standardError, pricing.countingError(paths) * Math.hypot(...weights)),
        bias: estimateOf(change, few),
        stepBias: stepChange ? (gains.correction + gains.bound / 2) * estimateOf(stepChange, few).mean : 0,
        floor: (ROUNDING / 8) * deal.size * sumOf(weights, Math.abs),
      };
    }),
  );
}

async function solved(
  difference: Difference,
  base: MarketRows,
  most: number,
  job: GreekJob,
  narrowings = 0,
): Promise<Found[]> {
  const { pricing, target } = job;
  const { greek, asset, key, bump, typical, sides } = difference;
  const rows = await Promise.all(
    [1, 2].map(async (widening) => [
      base,
      ...(await Promise.all(
        sides.map((side) => rowsOf(pricing, difference.moves(side * widening * bump), widening === 1)),
      )),
    ]),
  );
  for (let paths = Math.min(most, FIRST_PATHS); ; paths = Math.min(most, 2 * paths)) {
    const [slope, bend] = await derivativesOf(difference, rows, paths, pricing);
    // A curvature that changes with the bump shows a kink within it, which the slopes of two bumps may both miss.
    const change = bend ? beyondNoise(bend.bias) - bend.floor : 0;
    slope.hidden = bend && change > KINK * Math.abs(bend.mean) ? change * bump : 0;
    const found = typical.map((size, k) => {
      const [own, derivative] = [
        { name: k === 0 ? greek : ("gamma" as const), asset, key, typical: size },
        k === 0 ? slope : bend,
      ];
      return { ...own, ...judged(own, derivative, paths / most, job) };
    });
    if (isTooWide(found) && narrowings < NARROWING.times && job.mayNarrow(paths, most))
      return solved({ ...difference, bump: bump / NARROWING.factor }, base, most, job, narrowings + 1);
    if (paths >= most || (!target.paths && found.every(({ isMet }) => isMet))) return found;
  }
}

export async function greeksByBumps(differences: Difference[], job: GreekJob): Promise<Found[]> {
  if (differences.length === 0) return [];
  const base = await rowsOf(job.pricing);
  const rows = 1 + (1 + BIAS_PATHS) * sumOf(differences, ({ sides }) => sides.length);
  const most = job.mostPaths(rows * base.sample.bound.instructions);
  return (await Promise.all(differences.map((difference) => solved(difference, base, most, job)))).flat();
}
