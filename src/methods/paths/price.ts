// Adds paths, and shortens steps, until a product's price meets its tolerance.
import { InputError } from "../../base/common/errors.js";
import { LIMITS, TELLING_SECONDS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { LANES } from "../../compute/kernel/program.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import { modelOf } from "../../finance/models/registry.js";
import { clamp, maxOf } from "../../base/numerics/arrays.js";
import { Outcomes } from "../../base/numerics/outcomes.js";
import type { Deal } from "../../finance/products/deal.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { isKnown, type Expression } from "../../finance/script/expressions.js";
import { approximationOf } from "./approximation.js";
import { powerBelow, type RunSetting } from "./compiled-paths.js";
import {
  BIAS_SHARE,
  LEAST_EFFECTIVE_PATHS,
  Rarity,
  ROUNDING,
  STANDARD_ERRORS,
  STOPPING_SHARE,
} from "./errors.js";
import { Ledger } from "./ledger.js";
import { discountOf } from "./path-copy.js";
import { FAULT_SLOT } from "./path-kernel.js";
import type { ProductProgress, ProductResult } from "./result.js";
import type { Choosing } from "./rights.js";
import { type ItemSums, PATHS_WITH_TOTALS, Sample } from "./sample.js";
import { baseScenario } from "./scenario.js";
import { type Timeline, timelineOf } from "./timeline.js";

export interface PathTarget {
  tolerance: number;
  /** Whether the caller set the tolerance. */
  isAsked: boolean;
  paths?: number;
  /** How the product's rights are used, if it has any. */
  choosing?: Choosing;
  onProgress(progress: ProductProgress): void;
  /** Hears how many more seconds a stage seems to need, and how long the price's paths take in all, as Greeks repeat those. */
  onForecast?(secondsLeft: number, secondsOfPaths?: number): void;
}

export type Priced = Pick<
  ProductResult,
  "price" | "standardError" | "errorEstimate" | "bounds" | "cashFlows" | "distribution"
> & {
  sample: Sample;
  warnings: Notice[];
};

export const FIRST_PATHS = 2 ** 14;
/** Instructions of single lanes that a run spends unasked: some ten seconds of a processor's time. */
export const PLANNED_WORK = 3e11;
/** How much more a caller's own tolerance allows, and a real GPU. Closures in f64 do that much less. */
const MORE_WORK = { asked: 10, hardware: 10, exact: 1 / 20 };
/** Of a path that is also run in half steps. */
const MOST_STEPS = 16_384;
/** Of the distribution near 0, as a share of the size. */
const RESOLUTION = 1e-7;
const MOST_GROWTH = 8;

export function workAllowed({ runner }: RunSetting, isAsked: boolean): number {
  const factors = [
    isAsked && MORE_WORK.asked,
    runner.backend.isHardware && MORE_WORK.hardware,
    runner.target.isExact && MORE_WORK.exact,
  ];
  return factors.reduce<number>((work, factor) => work * (factor || 1), PLANNED_WORK);
}

export const hasOwnPayTimes = ({ script }: Deal): boolean =>
  script.traces.some(({ effects }) =>
    effects.some(({ kind, args }) => kind === "pay" && args.length > 1 && !isKnown(args[1])),
  );

/** False if every path must pay the same. */
function isRandom({ script, market }: Deal): boolean {
  const readsSpots = (term: Expression): boolean => ["spots", "lows", "highs"].includes(term.op);
  const terms = script.traces.flatMap(({ effects, computed, state }) =>
    [...effects, ...computed].flatMap(({ args }) => args).concat(state),
  );
  return terms.some(readsSpots) && market.assets.some((asset) => pathModelOf(asset).variance > 0);
}

class Pricing {
  private readonly rarity = new Rarity();
  private readonly outcomes: Outcomes;
  private readonly flows: Float64Array;

  private constructor(
    readonly sample: Sample,
    private readonly ledger: Ledger,
  ) {
    this.outcomes = new Outcomes(1000 * RESOLUTION * sample.plan.deal.size);
    this.flows = new Float64Array(ledger.slots);
  }

  static async open(
    deal: Deal,
    timeline: Timeline,
    setting: RunSetting,
    choosing?: Choosing,
  ): Promise<Pricing> {
    const hasRandomRates = deal.market.assets.some(({ model }) => model && modelOf(model).randomRates);
    const ledger = new Ledger(
      deal.script,
      FAULT_SLOT + (timeline.isStepped ? 3 : 2),
      hasRandomRates || hasOwnPayTimes(deal),
    );
    return new Pricing(
      await Sample.open({ deal, timeline, scenarios: [baseScenario(deal)], ledger, choosing }, setting),
      ledger,
    );
  }

  take({ slots, lanes, pathsALane, hasTotals }: ItemSums): void {
    const { ledger } = this;
    const slot = (place: number, count = 1): Float32Array =>
      slots.subarray(LANES * place, LANES * place + count * lanes);
    ledger.collect(slots, lanes, this.flows);
    this.rarity.add(slot(FAULT_SLOT + 1), pathsALane);
    if (hasTotals) this.outcomes.add(slot(ledger.firstSlot + ledger.slots, pathsALane));
  }

  measure(
    canVary: boolean,
  ): Record<"price" | "standardError" | "bias" | "sureBias" | "rounding" | "error" | "telling", number> {
    const { sample, rarity } = this;
    const { size, market, horizon } = sample.plan.deal;
    const { values, corrections } = sample.combined([1]);
    const [{ mean: price, standardError }, correction] = [
      sample.estimate(values),
      sample.estimate(corrections),
    ];
    const telling = canVary ? rarity.effectivePaths : Infinity;
    const deviation = Math.sqrt(horizon * maxOf(market.assets.map((asset) => pathModelOf(asset).variance)));
    const unseen = telling < LEAST_EFFECTIVE_PATHS ? rarity.unseen(sample.paths, size, deviation) : 0;
    const [bias, rounding] = [Math.abs(correction.mean), ROUNDING * (size + Math.abs(price))];
    const error = STANDARD_ERRORS * standardError + bias + rounding + unseen;
    return {
      price,
      standardError,
      bias,
      sureBias: bias - 2 * correction.standardError,
      rounding,
      error,
      telling,
    };
  }

  details(): Pick<ProductResult, "cashFlows" | "distribution"> {
    const { paths, plan } = this.sample;
    const { mean, standardDeviation, quantiles, histogram } = this.outcomes.statistics(1);
    const discount = (time: number): number => discountOf(plan.scenarios[0], time);
    return {
      cashFlows: this.ledger.cashFlows(
        this.flows.map((sum) => sum / paths),
        plan.deal.script.owed,
        discount,
      ),
      distribution: {
        paths: this.outcomes.paths,
        mean,
        standardDeviation,
        quantiles: quantiles.map(({ probability, value }) => ({
          probability,
          value: Math.abs(value) < RESOLUTION * plan.deal.size ? 0 : value,
        })),
        histogram,
      },
    };
  }
}

export async function priceOnPaths(
  deal: Deal,
  setting: RunSetting,
  goal: PathTarget,
  refinement = 1,
): Promise<Priced> {
  const { tolerance } = goal;
  const timeline = timelineOf(deal, refinement);
  const pricing = await Pricing.open(deal, timeline, setting, goal.choosing);
  const { sample } = pricing;
  if ((goal.paths ?? 0) * sample.compiled.instructions > LIMITS.pathWork)
    throw new InputError(
      "paths",
      goal.paths,
      `is too many for this product: use at most ${Math.floor(LIMITS.pathWork / sample.compiled.instructions)}`,
    );
  const affordable = workAllowed(setting, goal.isAsked) / sample.compiled.instructions;
  const most = goal.paths ?? clamp(2 ** Math.floor(Math.log2(affordable)), 2 ** 10, 2 ** 29);
  let approximation: { measure: Awaited<ReturnType<typeof approximationOf>> } | undefined;
  const canVary = isRandom(deal);
  let estimate: ProductProgress["estimate"];
  let [target, reported] = [Math.min(FIRST_PATHS, most), 0];
  for (;;) {
    const [before, started] = [sample.paths, performance.now()];
    await sample.extendTo(target, (batch) => {
      pricing.take(batch);
      // While the end is not known, half is left for what may follow.
      const fraction = sample.paths / (goal.paths ?? Math.min(most, estimate ? 2 * target : 64 * target));
      if (Math.abs(fraction - reported) > 0.005)
        goal.onProgress({ fraction: (reported = fraction), estimate });
    });
    const seconds = (performance.now() - started) / 1000;
    const secondsAPath = seconds > TELLING_SECONDS ? seconds / (sample.paths - before) : 0;
    const {
      price,
      standardError,
      bias,
      sureBias,
      rounding,
      error: ofPaths,
      telling,
    } = pricing.measure(canVary);
    if (!Number.isFinite(ofPaths))
      throw new InputError("product", undefined, "pays amounts beyond 1e38 on some paths: scale them down");
    estimate = { price, errorEstimate: ofPaths, paths: sample.paths };
    goal.onProgress({ fraction: reported, estimate });

    const allowedBias = Math.max(BIAS_SHARE * tolerance, rounding);
    const finer = Math.min(
      MOST_GROWTH,
      2 ** Math.ceil(Math.log2(bias / allowedBias)),
      Math.floor(MOST_STEPS / timeline.steps),
    );
    if (sureBias > allowedBias && finer > 1 && affordable > finer * FIRST_PATHS) {
      // Where dates are dense, a refinement may first add no step.
      let next = refinement * finer;
      while (timelineOf(deal, next).steps < 0.7 * finer * timeline.steps) next *= 1.5;
      const secondsOfFiner = finer * secondsAPath * (goal.paths ?? FIRST_PATHS);
      goal.onForecast?.(secondsOfFiner, secondsOfFiner);
      return priceOnPaths(deal, setting, goal, next);
    }

    approximation ??= { measure: await approximationOf(sample.plan, setting) };
    const ofModel = (await approximation.measure?.(Math.max(LANES, powerBelow(sample.paths / 4)))) ?? 0;
    const error = ofPaths + ofModel;
    const isRare = telling < LEAST_EFFECTIVE_PATHS;
    const isHopeless =
      STANDARD_ERRORS * standardError < rounding / 4 ||
      (sureBias + ofModel > tolerance && 10 * standardError < bias + ofModel);
    const isDone =
      goal.paths === undefined &&
      (error <= STOPPING_SHARE * tolerance || isHopeless) &&
      !(isRare && sample.paths < PATHS_WITH_TOTALS);
    if (isDone || sample.paths >= most) {
      const warnings = isRare
        ? [PRODUCT_NOTICES.rarePayoff({ paths: sample.paths, telling: Math.round(telling) })]
        : [];
      const cause =
        2 * rounding > error
          ? "rounding"
          : ofModel > error / 2
            ? "model"
            : sureBias > error / 2
              ? "steps"
              : goal.paths
                ? "paths"
                : "work";
      if (error > tolerance && (goal.isAsked || !goal.paths))
        warnings.push(PRODUCT_NOTICES.productTolerance({ tolerance, error, cause }));
      return { price, standardError, errorEstimate: error, ...pricing.details(), sample, warnings };
    }
    // Sobol's error falls between 1 / √n and 1 / n, and whole powers of two keep its balance.
    const excess = goal.paths || isRare ? MOST_GROWTH : (error / (STOPPING_SHARE * tolerance)) ** 1.3;
    const needed = goal.paths ?? Math.min(most, target * 2 ** Math.ceil(Math.log2(excess)));
    goal.onForecast?.(secondsAPath * (needed - sample.paths), secondsAPath * needed);
    target = Math.min(most, target * clamp(2 ** Math.ceil(Math.log2(excess)), 2, MOST_GROWTH));
  }
}
