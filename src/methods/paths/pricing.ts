// A price's paths, and what they show so far: the price with the parts of its error, the cash flows and the distribution.

import { InputError } from "../../base/common/errors.js";
import { maxOf, sumOf } from "../../base/numerics/arrays.js";
import { Outcomes } from "../../base/numerics/outcomes.js";
import { LANES } from "../../compute/kernel/program.js";
import type { Deal } from "../../finance/products/deal.js";
import type { EventShape } from "../../finance/script/event-shape.js";
import { isKnown } from "../../finance/script/expressions.js";
import { Approximation } from "./approximation.js";
import type { RunSetting } from "./bound-paths.js";
import {
  COUNTING_ERROR,
  FIRST_PATHS,
  LEAST_EFFECTIVE_PATHS,
  Rarity,
  ROUNDING,
  STANDARD_ERRORS,
} from "./errors.js";
import { Ledger, SLOTS } from "./ledger.js";
import { modelsOf } from "./models.js";
import type { ProductResult } from "./result.js";
import { estimateOf, type ItemSums, Sample } from "./sample.js";
import { discountOf, type Scenario } from "./scenario.js";
import { Shadow } from "./shadow.js";
import { StepProbe } from "./step-bias.js";

/** So many paths have their totals read back, for the distribution. */
export const PATHS_WITH_TOTALS = 2 ** 18;
/** Of the distribution near 0, as a share of the size. */
const RESOLUTION = 1e-7;
const JUMPING = new Set(["lt", "le", "eq", "truth", "floor", "rem"]);

export interface PriceSoFar {
  paths: number;
  price: number;
  standardError: number;
  /** The part of it that comes from the paths that measure the steps' bias. */
  probeError: number;
  /** Bounds on what the steps, the model's approximation and f32 leave. `sureBias` is what noise cannot explain. */
  bias: number;
  sureBias: number;
  ofModel: number;
  rounding: number;
  /** All of them together. */
  error: number;
  /** That carry the price's variation. */
  effectivePaths: number;
}

export const canPay = ({ script }: Deal): boolean =>
  script.traces.some(({ effects }) =>
    effects.some(
      ({ kind, args: [amount] }) => kind !== "stop" && !(isKnown(amount) && !amount.values.some(Boolean)),
    ),
  );

const nodesOf = ({ script }: Deal): EventShape["nodes"] => script.traces.flatMap(({ shape }) => shape.nodes);

/** False if every path must pay the same. */
const isRandom = (deal: Deal): boolean =>
  canPay(deal) &&
  nodesOf(deal).some(({ op }) => op === "spots" || op === "lows" || op === "highs") &&
  modelsOf(deal).some(({ variance }) => variance > 0);

export class Pricing {
  private constructor(
    readonly sample: Sample,
    readonly probe: StepProbe | undefined,
    private readonly seen: {
      ledger: Ledger;
      rarity: Rarity;
      jumps: Rarity;
      outcomes: Outcomes;
      shadow: Shadow;
    },
    private readonly approximation = new Approximation(sample),
  ) {}

  static async open(scenario: Scenario, setting: RunSetting, probe?: StepProbe): Promise<Pricing> {
    const { deal } = scenario;
    const outcomes = new Outcomes(1000 * RESOLUTION * deal.size);
    const [ledger, rarity, jumps, shadow] = [new Ledger(deal), new Rarity(), new Rarity(), new Shadow()];
    const canJump = nodesOf(deal).some(({ op }) => JUMPING.has(op));
    const onItem = ({ slots, lanes, pathsALane, totals }: ItemSums): void => {
      rarity.add(slots.subarray(LANES * SLOTS.sum, LANES * SLOTS.sum + lanes), pathsALane);
      if (totals.length === 0) return;
      if (canJump && outcomes.paths < FIRST_PATHS) jumps.add(totals, 1);
      outcomes.add(totals);
      shadow.keep(totals);
    };
    const sample = await Sample.open(scenario, setting, {
      ledger,
      totals: setting.isInBook ? FIRST_PATHS : PATHS_WITH_TOTALS,
      onItem,
    });
    return new Pricing(sample, probe, { ledger, rarity, jumps, outcomes, shadow });
  }

  /** The least standard error of a mean over so many paths. */
  countingError(paths: number): number {
    return (COUNTING_ERROR * this.seen.jumps.jump) / paths;
  }

  async measure(paths: number, tolerance: number): Promise<PriceSoFar> {
    const { sample, probe } = this;
    const { rarity, shadow } = this.seen;
    const { deal, timeline } = sample.bound.data;
    const own = estimateOf(await sample.at(paths), paths);
    if (!Number.isFinite(own.mean + own.standardError))
      throw new InputError("product", undefined, "pays amounts beyond 1e38 on some paths: scale them down");
    const { correction, bound } = probe?.gainsOn(timeline) ?? { correction: 0, bound: 0 };
    const change = probe?.change ?? { mean: 0, standardError: 0 };
    const [price, probeError] = [own.mean + correction * change.mean, correction * change.standardError];
    const standardError = Math.hypot(own.standardError, probeError, this.countingError(paths));
    const effectivePaths = isRandom(deal) ? rarity.effectivePaths : Infinity;
    const deviation = Math.sqrt(deal.horizon * maxOf(modelsOf(deal).map(({ variance }) => variance)));
    const unseen = effectivePaths < LEAST_EFFECTIVE_PATHS ? rarity.unseen(paths, deal.size, deviation) : 0;
    const [ofModel, ofF32] = await Promise.all([this.approximation.error(), shadow.error(sample, tolerance)]);
    const [bias, rounding] = [
      bound * Math.abs(change.mean),
      ROUNDING * (deal.size + Math.abs(price)) + ofF32,
    ];
    const error = STANDARD_ERRORS * standardError + bias + ofModel + rounding + unseen;
    const sureBias = bias - 2 * bound * change.standardError;
    return {
      paths,
      price,
      standardError,
      probeError,
      bias,
      sureBias,
      ofModel,
      rounding,
      error,
      effectivePaths,
    };
  }

  details(price: number): Pick<ProductResult, "cashFlows" | "distribution"> {
    const { ledger, outcomes } = this.seen;
    const { deal, market } = this.sample.bound.data;
    const { mean, standardDeviation, quantiles, histogram } = outcomes.statistics(1);
    const cashFlows = ledger.cashFlows((time) => discountOf(market, time));
    const last = cashFlows.at(-1);
    if (deal.controls && last) {
      // The paths alone miss the tail.
      last.presentValue += price - sumOf(cashFlows, ({ presentValue }) => presentValue);
      last.expected = last.presentValue / discountOf(market, last.time);
    }
    return {
      cashFlows,
      distribution: {
        paths: outcomes.paths,
        mean,
        standardDeviation,
        quantiles: quantiles.map(({ probability, value }) => ({
          probability,
          value: Math.abs(value) < RESOLUTION * deal.size ? 0 : value,
        })),
        histogram,
      },
    };
  }
}
