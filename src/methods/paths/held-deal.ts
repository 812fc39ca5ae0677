// A trade in a book. Its steps, its paths and its rule of exercise are chosen once, and then held for every Greek and
// every moved market, so that differences are smooth.
import type { Factor } from "../../finance/market/factors.js";
import type { Asset } from "../../finance/market/market-data.js";
import { factorKey, type Moves, shift, volatilityLevel } from "../../finance/market/shift.js";
import type { Deal } from "../../finance/products/deal.js";
import { addTo, type Amount, amountOf, boundedBy, sampled, weighted, widened } from "./amount.js";
import { powerBelow, type RunSetting } from "./bound-paths.js";
import { rowsOf } from "./bumped-greeks.js";
import { correlationDifference, type Difference, differencesOf } from "./differences.js";
import { STANDARD_ERRORS } from "./errors.js";
import { type PricedByRule, withRuleError } from "./exercise/bounds.js";
import { fewOf } from "./greek-errors.js";
import { greeksOnPaths } from "./greeks.js";
import type { PathTarget, Priced } from "./price.js";
import { combined, Sample } from "./sample.js";
import { priceDeal } from "./value-deal.js";

export interface HeldTarget {
  /** In money. */
  tolerance: number;
  isAsked: boolean;
  paths?: number;
}

/** A difference takes at most so many times the paths of the price. */
const MOST_PATHS = 8;
const TYPICAL_VOLATILITY = 0.1;

/** A power of two, so that trades share the grids and tables of their bumped markets. */
const shared = (bump: number): number => 2 ** Math.round(Math.log2(bump));

function differenceAlong(
  deal: Deal,
  usual: Difference[],
  { greek, key, asset }: Factor,
): Difference | undefined {
  const like = (name: string, own?: string): Difference | undefined =>
    usual.find((each) => each.greek === name && (own === undefined || each.key === own));
  const { typical } = like("rho") as Difference;
  if (greek === "correlation") return correlationDifference(deal, TYPICAL_VOLATILITY * deal.size, key);
  if (greek === "theta") return like(greek);
  const unit = greek === "delta" ? (asset as Asset).spot : 1;
  const moves = (by: number): Moves => ({ [key]: by / unit });
  // What is left is a quanto's exchange rate, which only tilts a drift.
  const own =
    greek === "delta"
      ? (like(greek, key) ?? {
          greek,
          bump: unit / 128,
          sides: [1, -1],
          typical: [1, 1 / unit].map((each) => (each * deal.size) / unit),
        })
      : greek === "vega"
        ? (like(greek, factorKey("volatility", (asset as Asset).key)) ?? {
            greek,
            bump: 1 / 128,
            sides: volatilityLevel(asset as Asset, deal.horizon) > 1 / 64 ? [1, -1] : [1],
            typical,
          })
        : (like("rho") as Difference);
  return { ...own, key, moves, bump: unit * shared(own.bump / unit) };
}

export class HeldDeal {
  private coarse?: Promise<Sample>;

  private constructor(
    readonly deal: Deal,
    readonly priced: Priced & Partial<PricedByRule>,
    private readonly target: PathTarget,
    readonly price: Amount,
    /** Of the price. Its sample goes on growing for differences. */
    readonly paths: number,
  ) {}

  static async open(given: Deal, setting: RunSetting, wanted: HeldTarget): Promise<HeldDeal> {
    const target = { ...wanted, expect: (): void => undefined, onEstimate: (): void => undefined };
    const priced = await priceDeal(given, setting, target);
    const { sample, probe } = priced.pricing;
    const { deal, timeline } = sample.bound.data;
    const own = sampled(await sample.at(sample.paths), []);
    const figure = probe ? corrected(own, await probe.changesAt(probe.paths), probe.gainsOn(timeline)) : own;
    return new HeldDeal(
      deal,
      priced,
      target,
      boundedBy({ ...figure, value: priced.price }, priced.errorEstimate),
      sample.paths,
    );
  }

  /** Of a difference. */
  pathsFor(wanted: number): number {
    return Math.min(wanted, MOST_PATHS * powerBelow(this.paths));
  }

  get steps(): number {
    return this.priced.pricing.sample.bound.data.timeline.steps;
  }

  /** Whether a profit has errors that only `isBounded` measures. */
  get hasBias(): boolean {
    return this.hasTables || Boolean(this.priced.pricing.probe ?? this.priced.loss);
  }

  private get hasTables(): boolean {
    const { fineness, market } = this.deal;
    return fineness !== undefined && market.assets.some(({ volatility }) => typeof volatility === "object");
  }

  /** On few paths, making the tables of large steps is most of the work, and the coarse twin's take a fifth of the time. */
  private inCoarseTables(moves?: Moves): Promise<Sample> {
    const { data, setting } = this.priced.pricing.sample.bound;
    const { deal, timeline, choosing } = data;
    const market = moves ? shift(deal.market, moves) : deal.market;
    return Sample.open({ deal, market, timeline, choosing, isCoarse: true }, setting);
  }

  /** For each factor: the slope, and for a spot the curvature too. Empty where it cannot be moved. */
  async derivatives(factors: readonly Factor[], paths: number): Promise<Amount[][]> {
    const { deal, priced, target } = this;
    const usual = differencesOf(deal);
    const differences = factors.flatMap((factor) => differenceAlong(deal, usual, factor) ?? []);
    const wishes = { looseness: 1, paths: this.pathsFor(paths) };
    const found = await greeksOnPaths(priced.pricing, differences, target, wishes);
    return factors.map(({ key }) =>
      found
        .filter((each) => each.key === key)
        .sort((a, b) => Number(a.name === "gamma") - Number(b.name === "gamma"))
        .map((each) =>
          boundedBy(each.figure as Amount, withRuleError(each, priced.loss?.bound ?? 0, deal.size).error),
        ),
    );
  }

  /** Any time among the moves must end before the trade's first change. With `isBounded` it measures the bias of the steps and the rule. */
  async profit(moves: Moves, wanted: number, isBounded: boolean): Promise<Amount> {
    const { pricing, inexactness, loss, lossIn } = this.priced;
    const paths = this.pathsFor(wanted);
    const [{ sample, probe }, base] =
      isBounded || !this.hasTables
        ? [await rowsOf(pricing, moves, isBounded), pricing.sample]
        : [
            { sample: await this.inCoarseTables(moves), probe: undefined },
            await (this.coarse ??= this.inCoarseTables()),
          ];
    const { market, timeline } = sample.bound.data;
    const few = fewOf(paths);
    const [means, stepChanges] = await Promise.all([
      combined([sample, base], [1, -1], paths),
      probe && pricing.probe && combined([...probe.samples, ...pricing.probe.samples], [1, -1, -1, 1], few),
    ]);
    const own = sampled(means, [], STANDARD_ERRORS * pricing.countingError(paths));
    const figure = widened(
      probe && stepChanges ? corrected(own, stepChanges, probe.gainsOn(timeline)) : own,
      inexactness,
    );
    if (!loss || !lossIn || !isBounded) return figure;
    const moved = await lossIn(market);
    return addTo(figure, 1, amountOf(moved.allowance - loss.allowance, (moved.bound + loss.bound) / 2));
  }
}

/** With what the probe's changes, lane by lane, say of the steps. */
function corrected(
  own: Amount,
  changes: Float64Array,
  gains: Record<"correction" | "bound", number>,
): Amount {
  const ofSteps = sampled(changes, []);
  return { ...weighted([1, own], [gains.correction, ofSteps]), biases: [gains.bound * ofSteps.value] };
}
