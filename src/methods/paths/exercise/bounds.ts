// Prices a product with a right to end it: learns a rule, enriches it until the dual shows that little is lost, and follows
// it on fresh paths.
import { InputError } from "../../../base/common/errors.js";
import { clamp } from "../../../base/numerics/arrays.js";
import { LANES } from "../../../compute/kernel/program.js";
import type { MarketData } from "../../../finance/market/market-data.js";
import type { Deal } from "../../../finance/products/deal.js";
import { PRODUCT_NOTICES } from "../../../finance/products/notices.js";
import { powerBelow, type RunSetting, STREAMS } from "../bound-paths.js";
import type { Found } from "../greek-errors.js";
import { type PathTarget, type Priced, priceOnPaths } from "../price.js";
import type { ChooserKind, Occasions } from "../rights.js";
import { timelineOf } from "../timeline.js";
import { workAllowed } from "../work.js";
import { DualityGap } from "./duality-gap.js";
import { MOST_RECORDED, PathRecorder, recording } from "./recording.js";
import { Regression } from "./regression.js";
import { following, type Richness, type Rule, RuleShape } from "./rule.js";
import { trainedRule, TRAINING } from "./training.js";

/** Tried in turn. `paths` train the rule, and a start has at most `inner` paths. */
const LEVELS: (Richness & Record<"paths" | "inner", number>)[] = [
  { reach: [4, 2], knots: 3, crossKnots: 0, paths: 2 ** 15, inner: 256 },
  { reach: [5, 3], knots: 7, crossKnots: 3, paths: 2 ** 17, inner: 1024 },
  { reach: [6, 4, 2], knots: 15, crossKnots: 5, paths: 2 ** 19, inner: 4096 },
];
const LEAST_TRAINING_PATHS = 1024;
const OUTER_PATHS = { least: 128, first: 512, most: 2 ** 15 };
/** Shares of the tolerance: for the price of the rule, and for the gap, half of which falls on either side. */
const SHARES = { rule: 0.6, gap: 1.1 };
/** Where the caller set the paths and no tolerance, rule and gap may take this many times the work of those paths. */
const WORK_OVER_PATHS = 16;
const LEAST_WORK = 1e10;
/** Of a Greek's typical size, times the root of the gap over the product's size. */
const RULE_ERROR = 0.25;
/** For a forecast: about how many times as long a level takes as the one before, and how many times narrower its gap is. */
const ENRICHMENT = { time: 3.5, narrowing: 3 };

const NOTING: ChooserKind = {
  name: "noting",
  write: (tables) =>
    recording(tables, ({ isOpen, discount, total, features }) => [
      isOpen.select(discount, 0),
      total.get(),
      ...features,
    ]),
};

interface Learned {
  rule: Rule;
  gap: DualityGap;
}

async function learned(
  deal: Deal,
  rights: Occasions,
  setting: RunSetting,
  goal: PathTarget,
): Promise<Learned> {
  // A rule and its gap hardly depend on the steps' bias, so these paths take the longest steps.
  const scenario = { deal, market: deal.market, timeline: timelineOf(deal) };
  const recorder = await PathRecorder.open(scenario, { rights, chooser: NOTING }, setting);
  if (recorder.mostPaths < LEAST_TRAINING_PATHS)
    throw new InputError(
      "events",
      rights.count,
      `offer their right ${rights.count} times, and with these assets and this state the limit is ${Math.floor(MOST_RECORDED / LEAST_TRAINING_PATHS / recorder.width)}: use fewer dates`,
    );
  const { instructions } = recorder.bound;
  const allowed = workAllowed(setting, goal.isAsked);
  let work =
    goal.paths && !goal.isAsked
      ? clamp(WORK_OVER_PATHS * goal.paths * instructions, Math.min(LEAST_WORK, allowed), allowed)
      : allowed;
  const aim = SHARES.gap * goal.tolerance;
  let best: Learned | undefined;
  for (const [number, level] of LEVELS.entries()) {
    const shape = new RuleShape(recorder.width - TRAINING.features, level);
    const pathWork = instructions + rights.count * shape.terms ** 2;
    const paths = Math.min(
      level.paths,
      recorder.mostPaths,
      Math.max(LEAST_TRAINING_PATHS, powerBelow(work / 4 / pathWork)),
    );
    if (number === 0) goal.expect(2 * paths * pathWork);
    const regression = await Regression.open(shape, setting.host);
    const rule = await trainedRule(
      rights,
      shape,
      await recorder.record(paths, [STREAMS.training, number]),
      regression,
      deal.size,
    );
    work -= paths * pathWork;

    const gap = await DualityGap.open(scenario, rule, setting, number);
    const outerWork = 64 * rights.count * instructions;
    const first = clamp(LANES * Math.floor(work / outerWork / LANES), OUTER_PATHS.least, OUTER_PATHS.first);
    await gap.extend(first, level.inner, work / 2);
    // More outer paths help while the bound is mostly their noise. At the last level nothing else is left to try.
    const isLast = number === LEVELS.length - 1;
    const canNarrow = (): boolean => (isLast ? gap.bound > 1.3 * gap.mean : gap.mean < 0.75 * aim);
    while (gap.bound > aim && canNarrow() && gap.paths < OUTER_PATHS.most && 2 * gap.work < work)
      await gap.extend(gap.paths, level.inner, work - gap.work);
    work -= gap.work;
    if (!best || gap.bound < best.gap.bound) best = { rule, gap };
    if (gap.bound <= aim || work < 2 * (paths * pathWork + gap.work) || isLast) break;
    const levelsLeft = Math.min(LEVELS.length - 1 - number, gap.bound > ENRICHMENT.narrowing * aim ? 2 : 1);
    goal.expect(Math.min(work, (paths * pathWork + gap.work) * ENRICHMENT.time ** levelsLeft));
  }
  return best as Learned;
}

/** What the rule loses against the best one. */
export interface RuleLoss {
  /** What the price adds for it, and a bound on the whole loss. */
  allowance: number;
  bound: number;
}

export interface PricedByRule extends Priced {
  loss: RuleLoss;
  /** The same rule's loss in a shifted market. */
  lossIn(market: MarketData): Promise<RuleLoss>;
}

export async function priceWithRights(
  deal: Deal,
  rights: Occasions,
  setting: RunSetting,
  goal: PathTarget,
): Promise<PricedByRule> {
  const { rule, gap } = await learned(deal, rights, setting, goal);
  const { side } = rights;
  const lossOf = ({ mean, bound }: DualityGap): RuleLoss => ({ allowance: (side * mean) / 2, bound });
  // The best rule's value lies between this rule's and the dual's, and the price takes the middle.
  const centred = (price: number, error: number): { price: number; errorEstimate: number } => ({
    price: price + (side * gap.mean) / 2,
    errorEstimate: Math.max(error + gap.mean / 2, gap.mean / 2 + Math.hypot(error, gap.bound - gap.mean)),
  });
  const { tolerance } = goal;
  const left = Math.sqrt(Math.max(0, tolerance - gap.mean / 2) ** 2 - (gap.bound - gap.mean) ** 2) || 0;
  const priced = await priceOnPaths(deal, setting, {
    ...goal,
    tolerance: Math.max(left, SHARES.rule * tolerance),
    choosing: following(rule),
    onEstimate: (estimate) =>
      goal.onEstimate({ ...estimate, ...centred(estimate.price, estimate.errorEstimate) }),
  });
  const { price, errorEstimate } = centred(priced.price, priced.errorEstimate);
  const [lower, upper] = [priced.price - side * priced.errorEstimate, price + side * errorEstimate].sort(
    (a, b) => a - b,
  );
  const own = priced.warnings.find(({ code }) => code === "productTolerance");
  const warnings = priced.warnings.filter((notice) => notice !== own);
  if (errorEstimate > tolerance && (goal.isAsked || !goal.paths)) {
    const cause =
      own && gap.bound < priced.errorEstimate ? (own.values as { cause: "paths" }).cause : "exercise";
    warnings.push(PRODUCT_NOTICES.productTolerance({ tolerance, error: errorEstimate, cause }));
  }
  const standardError = Math.hypot(priced.standardError, gap.standardError / 2);
  return {
    ...priced,
    price,
    standardError,
    errorEstimate,
    bounds: { lower, upper },
    warnings,
    loss: lossOf(gap),
    async lossIn(market) {
      const own = await DualityGap.open({ deal, market, timeline: timelineOf(deal) }, rule, setting, 0);
      await own.extend(OUTER_PATHS.first, LEVELS[0].inner, LEAST_WORK / 10);
      return lossOf(own);
    },
  };
}

/**
 * Greeks hold the rule fixed. That is exact for the best rule. Another's loss grows with the square of its distance from
 * the best, so the loss's slope is of the order of its root.
 */
export function withRuleError(found: Found, gap: number, size: number): Found {
  return { ...found, error: found.error + RULE_ERROR * (found.typical ?? 0) * Math.sqrt(gap / size) };
}
