// Values a checked product on an engine's back ends, and moves it to the CPU or to f64 where it needs that.

import { InputError } from "../../base/common/errors.js";
import { type Notice, type Warned, warned, wordingOf } from "../../base/common/notices.js";
import { WorkCounter } from "../../base/common/progress.js";
import { sumOf } from "../../base/numerics/arrays.js";
import type { Backend } from "../../compute/backends/backend.js";
import { KernelRunner } from "../../compute/kernel/runner.js";
import { SOBOL_DIMENSIONS } from "../../compute/kernel/sobol.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import { valuesOf } from "../../finance/contract/term-structure.js";
import { MARKET_NOTICES } from "../../finance/market/notices.js";
import type { Deal } from "../../finance/products/deal.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { NeedsCpu, NeedsF64, type RunSetting } from "./bound-paths.js";
import { type Difference, differencesOf } from "./differences.js";
import { priceWithRights, withRuleError } from "./exercise/bounds.js";
import { costOfGreeks, gathered, greeksOnPaths } from "./greeks.js";
import { withTailsControlled } from "./heavy-tails.js";
import { hasOwnPayTime, hasRandomRates } from "./ledger.js";
import { withLargeSteps } from "./models.js";
import { type PathTarget, priceOnPaths } from "./price.js";
import { canPay } from "./pricing.js";
import type { ProductOptions, ProductProgress, ProductResult } from "./result.js";
import { Occasions } from "./rights.js";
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
  const deal = await withTailsControlled(
    withLargeSteps(given, tolerance / (DEFAULT_TOLERANCE * given.size)),
    setting,
  );
  const target: PathTarget = {
    tolerance,
    paths,
    isAsked: options.tolerance !== undefined,
    expect(own, ofPaths = 0) {
      const left = own + (greeks ? costOfGreeks(deal, setting) * ofPaths : 0);
      // While the end is not known, most of the bar is left for what may follow.
      counter.expect(left, paths ? 0 : 3 * left);
    },
    onEstimate: (estimate) => counter.tell({ estimate }),
  };
  const rights = Occasions.of(deal.script);
  const {
    pricing,
    warnings: notices,
    gap,
    ...priced
  } = rights
    ? await priceWithRights(deal, rights, setting, target)
    : { ...(await priceOnPaths(deal, setting, target)), gap: 0 };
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
      found.map((greek) => withRuleError(greek, gap, deal.size)),
      deal,
    );
  if (reported && deal.market.assets.length > 1 && reported.greeks.correlation === undefined)
    notices.push(PRODUCT_NOTICES.noCorrelationGreek());
  if (bound.usedNaN) {
    const { source, node } = bound.usedNaN;
    notices.push(
      PRODUCT_NOTICES.notANumber({ field: source.field, ...source.placeOf(node), text: source.quote(node) }),
    );
  }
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

async function onBackends(
  deal: Deal,
  { main, cpu }: Record<"main" | "cpu", Backend>,
  options: DealOptions,
  isExact = false,
): Promise<Valued> {
  const { seed = 1, signal, paths, onProgress } = options;
  const counter = new WorkCounter(onProgress, paths ? "paths" : "tolerance");
  const setting = {
    runner: new KernelRunner(main, { isExact, signal, onWork: counter.add }),
    host: new KernelRunner(cpu, { signal, onWork: counter.add }),
    exact: new KernelRunner(cpu, { isExact: true, signal }),
    seed,
    signal,
  };
  try {
    return await simulated(deal, setting, options, counter);
  } catch (error) {
    if (!(error instanceof NeedsCpu || error instanceof NeedsF64)) throw error;
    const { notices, ...again } = await onBackends(
      deal,
      { main: cpu, cpu },
      options,
      error instanceof NeedsF64,
    );
    const cause = error instanceof NeedsF64 ? PRODUCT_NOTICES.ranInF64() : PRODUCT_NOTICES.ranOnCpu();
    return { ...again, notices: notices.some(PRODUCT_NOTICES.notANumber.is) ? notices : [cause, ...notices] };
  }
}

/** What a script says of today, and of a product that cannot pay. */
function noticesOnScript(deal: Deal, price: number): Notice[] {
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
  backends: Record<"main" | "cpu", Backend>,
  options: DealOptions,
): Promise<ProductResult> {
  const isOver = deal.script.traces.length === 0;
  if (!isOver) checkSupport(deal);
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
