// Values a checked product on an engine's back ends, and moves it to the CPU or to f64 where it needs that.

import { InputError } from "../../base/common/errors.js";
import { type Notice, type Warned, warned, wordingOf } from "../../base/common/notices.js";
import { WorkCounter } from "../../base/common/progress.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { SOBOL_DIMENSIONS } from "../../compute/kernel/sobol.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import { valuesOf } from "../../finance/contract/term-structure.js";
import { MARKET_NOTICES } from "../../finance/market/notices.js";
import type { Deal } from "../../finance/products/deal.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { BoundPaths, type RunSetting } from "./bound-paths.js";
import { type Difference, differencesOf } from "./differences.js";
import { type PricedByRule, priceWithRights, withRuleError } from "./exercise/bounds.js";
import { costOfGreeks, gathered, greeksOnPaths } from "./greeks.js";
import { withTailsControlled } from "./heavy-tails.js";
import { hasOwnPayTime, hasRandomRates } from "./ledger.js";
import { withLargeSteps } from "./models.js";
import { type PathTarget, type Priced, priceOnPaths } from "./price.js";
import { canPay } from "./pricing.js";
import type { ProductOptions, ProductProgress, ProductResult } from "./result.js";
import { Occasions } from "./rights.js";
import { type PathBackends, Runners } from "./runners.js";
import { settled } from "./settled.js";
import { factorsOf } from "./timeline.js";

export { dealOf } from "../../finance/products/deal.js";

/** As a share of the product's size. */
export const DEFAULT_TOLERANCE = 5e-4;
const MOST_KNOTS_FOR_OWN_TIMES = 256;

export interface DealOptions extends ProductOptions {
  /** With `greeks`: only delta, gamma and theta, from few paths. */
  isBrief?: boolean;
  /** With `greeks`: no adjoints, so that the two ways can be compared. */
  isByBumps?: boolean;
  /** With `greeks`: others than the usual ones. */
  differences?: (deal: Deal) => Difference[];
}

const inWords = (notices: Notice[]): Warned =>
  warned(notices, wordingOf(PRODUCT_NOTICES, MARKET_NOTICES, PRICE_NOTICES));

function checkSupport(deal: Deal): void {
  const { market, script } = deal;
  if (hasRandomRates(deal) || valuesOf(market.discount).length > MOST_KNOTS_FOR_OWN_TIMES)
    for (const { source, effects } of script.traces)
      for (const { node } of effects.filter(hasOwnPayTime))
        throw source.refusal(
          node,
          `under random rates, or more than ${MOST_KNOTS_FOR_OWN_TIMES} rates, the time of a payment must be known beforehand`,
        );
  if (factorsOf(deal) > SOBOL_DIMENSIONS)
    throw new InputError(
      "market.assets",
      market.assets,
      `need more than ${SOBOL_DIMENSIONS} random numbers a step: use fewer`,
    );
}

/** Chooses its steps, learns its rule of exercise if it has rights, and prices it. */
export async function priceDeal(
  given: Deal,
  setting: RunSetting,
  target: PathTarget,
): Promise<Priced & Partial<PricedByRule>> {
  checkSupport(given);
  const looseness = target.tolerance / (DEFAULT_TOLERANCE * given.size);
  const deal = await withTailsControlled(withLargeSteps(given, looseness), setting);
  const rights = Occasions.of(deal.script);
  return rights ? priceWithRights(deal, rights, setting, target) : priceOnPaths(deal, setting, target);
}

export function noticesOnNaN({ usedNaN }: BoundPaths): Notice[] {
  if (!usedNaN) return [];
  const { source, node } = usedNaN;
  return [
    PRODUCT_NOTICES.notANumber({ field: source.field, ...source.placeOf(node), text: source.quote(node) }),
  ];
}

type Valued = Omit<ProductResult, keyof Warned> & { notices: Notice[] };

async function simulated(
  given: Deal,
  setting: RunSetting,
  options: DealOptions,
  counter: WorkCounter<ProductProgress>,
): Promise<Valued> {
  const started = performance.now();
  const { runner, host, exact, seed } = setting;
  const { paths, greeks, tolerance = DEFAULT_TOLERANCE * given.size } = options;
  const target: PathTarget = {
    tolerance,
    paths,
    isAsked: options.tolerance !== undefined,
    expect(own, ofPaths = 0) {
      const left = own + (greeks ? costOfGreeks(given, setting) * ofPaths : 0);
      // While the end is not known, most of the bar is left for what may follow.
      counter.expect(left, paths ? 0 : 3 * left);
    },
    onEstimate: (estimate) => counter.tell({ estimate }),
  };
  const {
    pricing,
    warnings: notices,
    loss,
    lossIn: _,
    inexactness: __,
    ...priced
  } = await priceDeal(given, setting, target);
  const { deal } = pricing.sample.bound.data;
  const { bound, paths: pathsRun } = pricing.sample;
  const looseness = options.isBrief ? Infinity : tolerance / (DEFAULT_TOLERANCE * deal.size);
  const differences = !greeks
    ? undefined
    : (options.differences ?? differencesOf)(deal).filter(
        ({ greek }) => !options.isBrief || greek === "delta" || greek === "theta",
      );
  const found =
    differences &&
    (await greeksOnPaths(pricing, differences, target, { looseness, isByBumps: options.isByBumps }));
  if (deal.market.assets.length === 1 && deal.stated.data.assets.length > 1)
    found?.push({ name: "correlation", value: 0, error: 0 });
  const reported =
    found &&
    gathered(
      found.map((greek) => withRuleError(greek, loss?.bound ?? 0, deal.size)),
      deal,
    );
  if (reported && deal.market.assets.length > 1 && reported.greeks.correlation === undefined)
    notices.push(PRODUCT_NOTICES.noCorrelationGreek());
  notices.push(...noticesOnNaN(bound));
  counter.tell({ fraction: 1 });
  const compileMilliseconds = sumOf([runner, host, exact], ({ compileTime }) => compileTime);
  const run = {
    method: "paths",
    backend: runner.backend.kind,
    adapter: runner.adapter,
    seed,
    paths: pathsRun,
    steps: bound.data.timeline.steps,
    compileMilliseconds,
    milliseconds: performance.now() - started - compileMilliseconds,
  } as const;
  return { ...priced, ...reported, run, notices };
}

async function onBackends(deal: Deal, backends: PathBackends, options: DealOptions): Promise<Valued> {
  const { seed = 1, signal, paths, onProgress } = options;
  const counter = new WorkCounter(onProgress, paths ? "paths" : "tolerance");
  const { result, moved } = await new Runners(backends, signal, counter.add).run({ seed }, (setting) =>
    simulated(deal, setting, options, counter),
  );
  const { notices } = result;
  return {
    ...result,
    notices: notices.some(PRODUCT_NOTICES.notANumber.is) ? notices : [...moved, ...notices],
  };
}

/** What a script says of today, and of a product that cannot pay. */
export function noticesOnScript(deal: Deal, price: number): Notice[] {
  const { traces, rightToday } = deal.script;
  if (traces.length === 0) return [PRODUCT_NOTICES.productIsOver()];
  const isBetterToday =
    rightToday && (rightToday.kind === "exercise" ? 1 : -1) * (rightToday.amount - price) > 0;
  return [
    ...(isBetterToday ? [PRODUCT_NOTICES.rightToday(rightToday)] : []),
    ...(canPay(deal) ? [] : [PRODUCT_NOTICES.neverPays()]),
  ];
}

export async function valueDeal(
  deal: Deal,
  backends: PathBackends,
  options: DealOptions,
): Promise<ProductResult> {
  const isOver = deal.script.traces.length === 0;
  const { notices, price, ...result } = isOver
    ? { ...settled(deal, options), notices: [] }
    : await onBackends(deal, backends, options);
  return {
    price,
    dueToday: deal.script.dueToday,
    ...result,
    ...inWords([...deal.warnings, ...noticesOnScript(deal, price), ...notices]),
  };
}
