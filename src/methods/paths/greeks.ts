// Greeks on paths. Shifted markets are rows that follow the price's own random numbers, steps and rule of exercise. A
// shorter run with twice the bumps shows their bias.

import { clamp, maxOf, sumOf } from "../../base/numerics/arrays.js";
import type { Estimate } from "../../base/numerics/statistics.js";
import { type Moves, shift } from "../../finance/market/shift.js";
import type { Deal } from "../../finance/products/deal.js";
import { powerBelow } from "./bound-paths.js";
import { type Difference, differencesOf } from "./differences.js";
import { FIRST_PATHS, ROUNDING, STANDARD_ERRORS } from "./errors.js";
import type { PathTarget } from "./price.js";
import { Pricing } from "./pricing.js";
import type { ProductGreeks, ProductResult } from "./result.js";
import { combined, estimateOf, Sample } from "./sample.js";
import { StepProbe } from "./step-bias.js";
import { workAllowed } from "./work.js";

type Name = keyof ProductGreeks;

/** The bound aimed for, as a share of the Greek, or of its typical size if that is more. */
const AIMS: Record<Name, [own: number, typical: number]> = {
  delta: [0.01, 1e-3],
  gamma: [0.05, 4e-3],
  vega: [0.01, 4e-4],
  theta: [0.05, 0.01],
  rho: [0.02, 2e-3],
  correlation: [0.03, 5e-3],
};
/** All Greeks together get this share of the work that a price may take. */
const WORK_SHARE = 0.25;
/** The runs that measure a bias have this share of the paths. */
const BIAS_PATHS = 1 / 8;
const NARROWING = { factor: 2.5, times: 4 };

export interface Found {
  name: Name;
  asset?: number;
  value: number;
  error: number;
  /** Its size for a plain option at the money. */
  typical?: number;
}

interface Job {
  pricing: Pricing;
  /** The base market without its ledger, and its probe of the steps. */
  base: Rows;
  target: PathTarget;
  /** Paths of each row. */
  most: number;
  /** The tolerance over its default. */
  looseness: number;
}

/** One market's paths. */
interface Rows {
  sample: Sample;
  probe?: StepProbe;
}

async function rowsOf({ sample, probe }: Pricing, moves?: Moves, isProbed = true): Promise<Rows> {
  const { deal, timeline, choosing } = sample.bound.data;
  const { setting } = sample.bound;
  const scenario = { deal, market: moves ? shift(deal.market, moves) : deal.market, timeline, choosing };
  const [own, probing] = await Promise.all([
    Sample.open(moves ? scenario : sample.bound.data, setting),
    probe && isProbed ? StepProbe.open({ ...scenario, timeline: probe.timeline }, setting) : undefined,
  ]);
  return { sample: own, probe: probing };
}

/** The weights of the base market and then of each side, for the slope and for the curvature. */
function weightsOf({ sides }: Difference, bump: number): number[][] {
  const slope = sides.map((side) => side / (sides.length * bump));
  const both = sides.length === 2 ? [slope, sides.map(() => bump ** -2)] : [slope];
  return both.map((weights) => [-sumOf(weights, (weight) => weight), ...weights]);
}

interface Derivative extends Estimate {
  /** What doubling the bump shows of its bias, and what halving the steps does. */
  bias: Estimate;
  stepBias: number;
  /** What rounding and counting leave. */
  floor: number;
}

/** The slope, and for two sides also the curvature. */
function derivativesOf(
  difference: Difference,
  narrow: Rows[],
  wide: Rows[],
  paths: number,
  { pricing }: Job,
): Promise<Derivative[]> {
  const { deal, timeline } = pricing.sample.bound.data;
  const few = paths < FIRST_PATHS / 4 ? paths : Math.max(FIRST_PATHS / 4, powerBelow(BIAS_PATHS * paths));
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
        standardError: Math.hypot(standardError, pricing.countingError(paths) * Math.hypot(...weights)),
        bias: estimateOf(change, few),
        stepBias: stepChange
          ? (gains.correction + gains.bound / 2) * Math.abs(estimateOf(stepChange, few).mean)
          : 0,
        floor: (ROUNDING / 8) * deal.size * sumOf(weights, Math.abs),
      };
    }),
  );
}

const beyondNoise = ({ mean, standardError }: Estimate): number =>
  Math.max(0, Math.abs(mean) - 3 * standardError);

interface Judged extends Found {
  isMet: boolean;
  /** The error over its aim that the last round would leave, with this bump and with a narrower one. */
  kept: number;
  narrowed: number;
}

function judged(
  difference: Difference,
  derivatives: Derivative[],
  paths: number,
  { most, looseness }: Job,
): Judged[] {
  const { greek, asset, bump, typical } = difference;
  // A curvature that changes with the bump shows a kink within it, which the slopes of two bumps may both miss.
  const kink = derivatives[1]
    ? Math.max(0, beyondNoise(derivatives[1].bias) - derivatives[1].floor) * bump
    : 0;
  const isKinked = kink > 0.05 * Math.abs(derivatives[1]?.mean ?? 0) * bump;
  return derivatives
    .slice(0, typical.length)
    .map(({ mean: value, standardError, bias, stepBias, floor }, k) => {
      const name = k === 0 ? greek : "gamma";
      const hidden = k === 0 && isKinked ? kink : 0;
      const noise = STANDARD_ERRORS * standardError + bias.standardError;
      const error = noise + Math.abs(bias.mean) + hidden + stepBias + floor;
      const aim = looseness * Math.max(AIMS[name][0] * Math.abs(value), AIMS[name][1] * typical[k]);
      // Across a jump in the payoff, a difference's noise grows as the bump to this power shrinks.
      const growth = NARROWING.factor ** (k + 0.5);
      const [lastNoise, sureBias] = [noise * Math.sqrt(paths / most) + floor, beyondNoise(bias) + hidden];
      return {
        ...{ name, asset, value, error, typical: typical[k] },
        isMet: error <= aim || noise < Math.max(aim, error) / 3,
        kept: (lastNoise + sureBias) / aim,
        narrowed: (growth * lastNoise + sureBias / NARROWING.factor ** 2) / aim,
      };
    });
}

async function solve(difference: Difference, job: Job, narrowings = 0): Promise<Found[]> {
  const { pricing, base, target, most } = job;
  const [narrow, wide] = await Promise.all(
    [1, 2].map(async (widening) => [
      base,
      ...(await Promise.all(
        difference.sides.map((side) =>
          rowsOf(pricing, difference.moves(side * widening * difference.bump), widening === 1),
        ),
      )),
    ]),
  );
  for (let paths = Math.min(most, FIRST_PATHS); ; paths = Math.min(most, 2 * paths)) {
    const found = judged(difference, await derivativesOf(difference, narrow, wide, paths, job), paths, job);
    const isTooWide =
      maxOf(found.map(({ kept }) => kept)) >
      Math.max(0.6, 1.3 * maxOf(found.map(({ narrowed }) => narrowed)));
    if (isTooWide && narrowings < NARROWING.times && (4 * paths <= most || paths <= FIRST_PATHS))
      return solve({ ...difference, bump: difference.bump / NARROWING.factor }, job, narrowings + 1);
    if (paths >= most || (!target.paths && found.every(({ isMet }) => isMet))) return found;
  }
}

/** Assets that the product does not read have Greeks of 0. */
export function gathered(
  found: readonly Found[],
  { stated }: Deal,
): Required<Pick<ProductResult, "greeks" | "greekErrors">> {
  const [greeks, greekErrors] = (["value", "error"] as const).map((part) => {
    const entries = Object.keys(AIMS).flatMap((name) => {
      const own = found.filter((each) => each.name === name);
      if (own.length === 0) return [];
      const perAsset = stated.data.assets.map(
        (_, asset) => (own.find((each) => each.asset === asset)?.[part] ?? 0) + 0,
      );
      return [[name, stated.isList && own[0].asset !== undefined ? perAsset : own[0][part] + 0]];
    });
    return Object.fromEntries(entries) as ProductGreeks;
  });
  return { greeks, greekErrors };
}

/** About the work of all Greeks, over that of as many paths of the price. */
export const costOfGreeks = ({ market }: Deal): number =>
  2 * (1 + BIAS_PATHS) * (2 * market.assets.length + 3);

export async function greeksOnPaths(
  pricing: Pricing,
  target: PathTarget,
  looseness: number,
  only?: readonly Name[],
): Promise<Found[]> {
  const { paths, bound } = pricing.sample;
  const { deal } = bound.data;
  const differences = differencesOf(deal).filter(({ greek }) => only?.includes(greek) ?? true);
  const aPath = costOfGreeks(deal) * bound.instructions;
  const work = WORK_SHARE * workAllowed(bound.setting, target.isAsked && looseness < 1);
  const most = target.paths ?? Math.max(paths, powerBelow(work / aPath));
  target.expect(paths * aPath);
  const job = { pricing, base: await rowsOf(pricing), target, most, looseness: clamp(looseness, 0.1, 10) };
  const found = (await Promise.all(differences.map((difference) => solve(difference, job)))).flat();
  const hasIdlePairs = !only && deal.market.assets.length === 1 && deal.stated.data.assets.length > 1;
  return hasIdlePairs ? [...found, { name: "correlation", value: 0, error: 0 }] : found;
}
