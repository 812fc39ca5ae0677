// Values a checked product on an engine's back ends, and moves it to the CPU or to f64 where it needs that.
import { InputError } from "../../base/common/errors.js";
import { type Notice, warned, wordingOf } from "../../base/common/notices.js";
import { longRunAnnouncer } from "../../finance/contract/price-notices.js";
import { accrued, valuesOf } from "../../finance/contract/term-structure.js";
import type { Backend } from "../../compute/backends/backend.js";
import { KernelRunner } from "../../compute/kernel/runner.js";
import { modelOf } from "../../finance/models/registry.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { Outcomes } from "../../base/numerics/outcomes.js";
import type { Deal } from "../../finance/products/deal.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { isKnown } from "../../finance/script/expressions.js";
import { gathered, greeksOnPaths } from "./greeks.js";
import { Ledger } from "./ledger.js";
import { discountOf, MOST_KNOTS_FOR_OWN_TIMES, owedValue } from "./path-copy.js";
import { type PathTarget, priceOnPaths } from "./price.js";
import type { ProductOptions, ProductProgress, ProductResult } from "./result.js";
import { NeedsCpu, NeedsF64 } from "./compiled-paths.js";
import { Occasions } from "./rights.js";
import { priceWithRights, withRuleError } from "./exercise/bounds.js";
import { timelineOf } from "./timeline.js";
import { SOBOL_DIMENSIONS } from "../../compute/kernel/sobol.js";

export { dealOf } from "../../finance/products/deal.js";

/** As a share of the product's size. */
const DEFAULT_TOLERANCE = 5e-4;
/** The price's share of the progress, when Greeks follow. */
const PRICE_SHARE = 0.15;

export interface DealOptions extends ProductOptions {
  /** With `greeks`: only delta, gamma and theta, from few paths. */
  isBrief?: boolean;
}

const inWords = (notices: Notice[]): ReturnType<typeof warned> => warned(notices, wordingOf(PRODUCT_NOTICES));

function checkSupport(deal: Deal): void {
  const { market, script } = deal;
  const hasRandomRates = market.assets.some(({ model }) => model && modelOf(model).randomRates);
  for (const { source, effects } of script.traces)
    for (const { kind, args, node } of effects) {
      if (kind !== "pay" || args.length === 1 || isKnown(args[1])) continue;
      if (hasRandomRates || valuesOf(market.rate).length > MOST_KNOTS_FOR_OWN_TIMES)
        throw source.refusal(
          node,
          `under random rates, or more than ${MOST_KNOTS_FOR_OWN_TIMES} rates, the time of a payment must be known beforehand`,
        );
    }
  if (timelineOf(deal).factors > SOBOL_DIMENSIONS)
    throw new InputError(
      "market.assets",
      market.assets,
      `need more than ${SOBOL_DIMENSIONS} random numbers a step: use fewer`,
    );
}

function settled(
  { script, market, size, warnings }: Deal,
  { greeks, seed = 1 }: ProductOptions,
): ProductResult {
  const today = { rate: market.rate, start: 0 };
  const price = owedValue(script, today);
  const discount = (time: number): number => discountOf(today, time);
  const ledger = new Ledger(script, 0, false);
  const outcomes = new Outcomes(size);
  outcomes.add(Float32Array.of(price, price));
  const { quantiles, histogram } = outcomes.statistics(1);
  const exact = {
    theta: (price * accrued(market.rate, 0, 1e-9)) / 1e-9,
    rho: -sumOf(script.owed, ({ time, amount }) => time * amount * discount(time)),
    ...(market.assets.length > 1 && { correlation: 0 }),
  };
  const found = [
    ...market.assets.flatMap((_, asset) =>
      ["delta", "gamma", "vega"].map((name) => ({ name, asset, value: 0, error: 0 })),
    ),
    ...Object.entries(exact).map(([name, value]) => ({ name, value, error: 0 })),
  ];
  return {
    price,
    standardError: 0,
    errorEstimate: 0,
    ...(greeks && gathered(found as Parameters<typeof gathered>[0], market.isList)),
    cashFlows: ledger.cashFlows(new Float64Array(ledger.slots), script.owed, discount),
    distribution: {
      paths: 0,
      mean: price,
      standardDeviation: 0,
      quantiles: quantiles.map(({ probability }) => ({ probability, value: price })),
      histogram: { edges: histogram.edges.slice(0, 2).fill(price), counts: [0] },
    },
    run: {
      method: "closed-form",
      backend: "cpu",
      adapter: "closed form",
      seed,
      paths: 0,
      steps: 0,
      compileMilliseconds: 0,
      milliseconds: 0,
    },
    ...inWords([...warnings, PRODUCT_NOTICES.productIsOver()]),
  };
}

async function simulated(
  deal: Deal,
  runner: KernelRunner,
  host: KernelRunner,
  options: DealOptions,
): Promise<ProductResult> {
  const started = performance.now();
  const { seed = 1, signal, paths, greeks, tolerance = DEFAULT_TOLERANCE * deal.size } = options;
  const setting = { runner, seed, signal };
  let latest: ProductProgress = { fraction: 0 };
  const announce = longRunAnnouncer((fields) => options.onProgress?.({ ...latest, ...fields }));
  const goalFor = (from: number, to: number): PathTarget => ({
    tolerance,
    paths,
    isAsked: options.tolerance !== undefined,
    onProgress({ fraction, estimate = latest.estimate }) {
      latest = {
        fraction: Math.max(latest.fraction, from + (to - from) * fraction),
        ...(estimate && { estimate }),
      };
      options.onProgress?.(latest);
    },
    onForecast: (left, ofPaths = 0) =>
      announce(left + (ofPaths * (1 - to)) / to, paths ? "paths" : "tolerance"),
  });
  const [rights, goal] = [Occasions.of(deal.script), goalFor(0, greeks ? PRICE_SHARE : 0.999)];
  const { sample, warnings, gap, ...priced } = rights
    ? await priceWithRights(deal, rights, setting, host, goal)
    : { ...(await priceOnPaths(deal, setting, goal)), gap: 0 };
  const looseness = options.isBrief ? Infinity : tolerance / (DEFAULT_TOLERANCE * deal.size);
  const only = options.isBrief ? (["delta", "theta"] as const) : undefined;
  const found =
    greeks &&
    gathered(
      (await greeksOnPaths(sample, setting, goalFor(PRICE_SHARE, 0.999), looseness, only)).map((greek) =>
        withRuleError(greek, gap, deal.size),
      ),
      deal.market.isList,
    );
  if (found && deal.market.assets.length > 1 && found.greeks.correlation === undefined)
    warnings.push(PRODUCT_NOTICES.noCorrelationGreek());
  options.onProgress?.({ ...latest, fraction: 1 });
  const { steps, isStepped } = sample.plan.timeline;
  const compileMilliseconds = runner.compileTime + host.compileTime;
  const run = {
    method: "paths",
    backend: runner.backend.kind,
    adapter: sample.compiled.adapter,
    seed,
    paths: sample.paths,
    steps: isStepped ? 2 * steps : steps,
    compileMilliseconds,
    milliseconds: performance.now() - started - compileMilliseconds,
  } as const;
  return { ...priced, ...found, run, ...inWords([...deal.warnings, ...warnings]) };
}

export async function valueDeal(
  deal: Deal,
  { main, cpu }: Record<"main" | "cpu", Backend>,
  options: DealOptions,
  isExact = false,
): Promise<ProductResult> {
  if (deal.script.traces.length === 0) return settled(deal, options);
  checkSupport(deal);
  try {
    return await simulated(deal, new KernelRunner(main, isExact), new KernelRunner(cpu), options);
  } catch (error) {
    if (!(error instanceof NeedsCpu || error instanceof NeedsF64)) throw error;
    const notice = error instanceof NeedsF64 ? PRODUCT_NOTICES.ranInF64() : PRODUCT_NOTICES.ranOnCpu();
    return valueDeal(
      { ...deal, warnings: [...deal.warnings, notice] },
      { main: cpu, cpu },
      options,
      error instanceof NeedsF64,
    );
  }
}
