// A block of trades in all the markets of a plan. It is a pure job: the same plan and trades give the same part anywhere.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { chunksOf } from "../../base/common/collections.js";
import { mapConcurrently } from "../../base/common/concurrency.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { hashOf } from "../../base/common/hash.js";
import { warned, wordingOf } from "../../base/common/notices.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { backendsForPaths } from "../../engine/backends.js";
import type { Engine } from "../../engine/engine-type.js";
import { internalsOf } from "../../engine/internals.js";
import { GREEK_NAMES } from "../../finance/contract/greeks.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import {
  allAssetsOf,
  type SensitivityLabel,
  type SensitivityName,
  statedName,
} from "../../finance/market/factors.js";
import type { Asset } from "../../finance/market/market-data.js";
import { MARKET_NOTICES } from "../../finance/market/notices.js";
import { factorKey, type Moves } from "../../finance/market/shift.js";
import { parseStatedMarket, StatedMarket } from "../../finance/market/stated-market.js";
import { dealIn } from "../../finance/products/deal.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { type Amount, amountOf, boundOf, change, weighted } from "../../methods/paths/amount.js";
import { Runners } from "../../methods/paths/runners.js";
import { alongInverse, alongPair, type Conversion, conversionIn, rateAfter } from "./conversion.js";
import type { BookEntry } from "./entries.js";
import { type TwoDays, twoDaysOf, valuesBetween } from "./explain.js";
import { optionValuer } from "./option-valuer.js";
import { CAUSES, type Sensitivity } from "./portfolio.js";
import { productValuer } from "./product-valuer.js";
import { shareValuer } from "./share-valuer.js";
import { type Shift, shiftFor } from "./shifts.js";
import { addPart, type BookPart, type BookPlan, emptyPart, enter, nameOf, sensitivityIn } from "./sums.js";
import { messageOfRefusal, type MovedMarket, type Valuer } from "./valuer.js";

/** As a share of a product's size. */
export const BOOK_TOLERANCE = 1e-3;
const EVENT_DAYS = 30;
const CONCURRENT_TRADES = 32;
const MARKETS_A_CALL = 32;
/** About what each part of a trade's work costs, for the progress. A scenario and a day count one by one. */
const COSTS = { price: 32, greeks: 128, explain: 48, scenarios: 8, days: 1 };

interface Setting {
  plan: BookPlan;
  today: StatedMarket;
  twoDays?: TwoDays;
  /** Hears of the trade's work as it is done, in the units of `COSTS`. */
  onWork: (cost: number) => void;
}

const costOf = ({ greeks, previous, scenarios, days, isTail }: BookPlan): number =>
  COSTS.price +
  (greeks.length > 0 && !isTail ? COSTS.greeks : 0) +
  (previous ? COSTS.explain : 0) +
  COSTS.scenarios * scenarios.length +
  COSTS.days * days.length;

/** Those of a scenario that touch these assets. */
function movedMarket(shift: Shift, assets: readonly Asset[]): MovedMarket {
  const moves: Partial<Record<keyof Moves, number>> = {};
  for (const asset of assets) {
    const name = statedName(asset);
    const { spotShift, volatilityShift } = shiftFor(
      asset.pair ? { ...shift, spotShift: 0, volatilityShift: 0 } : shift,
      name,
    );
    if (spotShift) moves[factorKey("spot", name)] = spotShift;
    if (volatilityShift) moves[factorKey("volatility", name)] = volatilityShift;
  }
  return { moves, years: shift.days / DAYS_A_YEAR };
}

/** Of one unit, in the book's currency. A label with no figure could not be had. */
async function sensitivitiesOf(
  valuer: Valuer,
  value: Amount,
  conversion: Conversion,
  { greeks, paths }: BookPlan,
): Promise<[SensitivityLabel, Amount?][]> {
  const namesOf = (greek: SensitivityName): SensitivityName[] =>
    greek === "delta" ? [greek, "gamma"] : [greek];
  const factors = valuer.factors.filter(({ greek }) => namesOf(greek).some((name) => greeks.includes(name)));
  const derivatives = factors.length > 0 ? await valuer.derivatives(factors, paths) : [];
  const found = factors.map(({ key: _, asset, ...label }, k): [SensitivityLabel, Amount[]] => {
    const isSpot = label.greek === "delta" && derivatives[k].length === 2;
    const own = isSpot && asset?.pair?.inverseOf ? alongInverse(asset.spot, derivatives[k]) : derivatives[k];
    return [
      label,
      isSpot && label.of === conversion.pair
        ? alongPair(conversion, value, own)
        : own.map((each) => weighted([conversion.rate, each])),
    ];
  });
  if (
    conversion.pair !== undefined &&
    !found.some(([{ greek, of }]) => greek === "delta" && of === conversion.pair)
  )
    found.push([{ greek: "delta", of: conversion.pair }, alongPair(conversion, value)]);
  return found.flatMap(([label, figures]) =>
    namesOf(label.greek).flatMap((greek, order): [SensitivityLabel, Amount?][] =>
      greeks.includes(greek) ? [[{ ...label, greek }, figures[order]]] : [],
    ),
  );
}

/** The whole profit of one unit, and then each cause's. */
async function explained(
  valuer: Valuer,
  { rate }: Conversion,
  twoDays: TwoDays,
  paths: number,
): Promise<Amount[]> {
  const earlierRate = conversionIn(twoDays.earlier, valuer.market.currency).rate;
  const values = await valuesBetween(valuer, twoDays, paths);
  const [fx, base] = [CAUSES.indexOf("fx"), valuer.isFuture ? values[0] : amountOf(0)];
  const rateAt = (k: number): number => (k > fx ? rate : earlierRate);
  const between = (from: number, to: number): Amount =>
    values[from] === values[to]
      ? weighted([rateAt(to) - rateAt(from), change(base, values[to])])
      : weighted([rateAt(to), values[to]], [-rateAt(from), values[from]], [rateAt(from) - rateAt(to), base]);
  return [between(0, CAUSES.length), ...CAUSES.map((_, k) => between(k, k + 1))];
}

async function partOf(
  trade: BookEntry,
  valuer: Valuer,
  { plan, today, twoDays, onWork }: Setting,
): Promise<BookPart> {
  const { price, market, about } = valuer;
  const { cost, ...held } = trade.held;
  const [part, name, units] = [emptyPart(plan), nameOf(held), held.quantity * held.multiplier];
  const trouble = (text: string): undefined => void (part.troubles[0] ??= { name, trouble: text });
  const conversion = conversionIn(today, market.currency);
  const value = valuer.isFuture ? amountOf(0) : price;
  const assets = allAssetsOf(market);
  part.moved = [
    ...market.assets.map(statedName),
    ...(conversion.pair === undefined ? [] : [conversion.pair]),
  ];
  part.isRough = valuer.hasBias;
  onWork(COSTS.price);

  for (const [list, paths, isBounded] of [
    ["scenarios", plan.paths, true],
    ["days", plan.dayPaths, Boolean(plan.isTail)],
  ] as const) {
    const profits = [];
    for (const shifts of chunksOf(plan[list], MARKETS_A_CALL)) {
      const markets = shifts.map((shift) => movedMarket(shift, assets));
      profits.push(...(await valuer.profits(markets, { paths, isBounded })));
      onWork(COSTS[list] * shifts.length);
    }
    profits.forEach((profit, k) => {
      const rate = rateAfter(conversion, plan[list][k]);
      enter(
        part[list][k],
        name,
        typeof profit === "string"
          ? trouble(profit)
          : weighted([rate, profit], [rate - conversion.rate, value]),
        units,
      );
    });
  }
  if (plan.isTail) return part;

  enter(part.value, name, value, units * conversion.rate);
  const sensitivities: Sensitivity[] = [];
  for (const [label, figure] of await sensitivitiesOf(valuer, value, conversion, plan)) {
    enter(
      sensitivityIn(part, label),
      name,
      figure ?? trouble(`Its ${label.greek} of ${label.of} cannot be had.`),
      units,
    );
    if (figure)
      sensitivities.push({
        ...label,
        value: units * figure.value + 0,
        errorEstimate: Math.abs(units) * boundOf(figure),
      });
  }
  if (plan.greeks.length > 0) onWork(COSTS.greeks);
  const steps =
    twoDays &&
    (await explained(valuer, conversion, twoDays, plan.paths).catch((error: unknown) =>
      trouble(`In the earlier market, ${messageOfRefusal(error)}`),
    ));
  part.steps.forEach((sum, k) => enter(sum, name, steps?.[k], units));
  const money = units * conversion.rate;
  part.events = valuer.flows
    .filter(({ time }) => today.dates.dayOf(time) - today.dates.today.day <= EVENT_DAYS)
    .map(({ time, expected, errorEstimate, stopProbability }) => ({
      id: name,
      date: today.dates.dateOf(time),
      expected: money * expected + 0,
      errorEstimate: Math.abs(money) * errorEstimate,
      stopProbability,
    }));
  const plain = GREEK_NAMES.flatMap((greek): [string, number][] => {
    const isOfAsset = greek !== "theta" && greek !== "rho";
    const own = sensitivities.filter(
      (each) =>
        each.greek === greek && each.expiry === undefined && (!isOfAsset || each.of === about.underlying),
    );
    return plan.greeks.includes(greek) && (!isOfAsset || market.assets.length === 1)
      ? [[greek, sumOf(own, (each) => each.value)]]
      : [];
  });
  part.positions.push({
    ...held,
    ...about,
    currency: market.currency,
    price: price.value,
    value: part.value.value + 0,
    errorEstimate: boundOf(part.value),
    ...(cost !== undefined && {
      cost: cost * conversion.rate,
      profit: money * price.value - cost * conversion.rate,
    }),
    ...Object.fromEntries(plain),
    sensitivities,
    ...warned(valuer.notices, wordingOf(PRODUCT_NOTICES, MARKET_NOTICES, PRICE_NOTICES)),
  });
  return part;
}

async function valued(
  engine: Engine,
  runners: Runners,
  trade: BookEntry,
  setting: Setting,
  signal?: AbortSignal,
): Promise<BookPart> {
  const { plan, today } = setting;
  const { product, underlying = "", contract } = trade;
  const { sticky, tolerance = BOOK_TOLERANCE } = plan;
  const asPlanned = (valuer: Valuer): Promise<BookPart> =>
    partOf(trade, { ...valuer, market: { ...valuer.market, sticky } }, setting);
  if (product === undefined)
    return asPlanned(
      await (contract === undefined
        ? shareValuer(today, underlying)
        : optionValuer(engine, today, underlying, contract, sticky, signal)),
    );
  const given = await dealIn(today, product, signal);
  const deal = {
    ...given,
    market: { ...given.market, sticky },
    stated: { ...given.stated, data: { ...given.stated.data, sticky } },
  };
  conversionIn(today, deal.market.currency);
  // By content, so that its place in the list does not matter, and the noise of different trades averages out.
  const seed = parseInt(
    (
      hashOf([
        plan.seed,
        deal.product.events,
        deal.product.terms,
        deal.market.assets.map(({ key }) => key),
      ]) as string
    ).slice(0, 12),
    16,
  );
  const target = { tolerance: tolerance * deal.size, isAsked: plan.tolerance !== undefined };
  const { result, moved } = await runners.run({ seed, isInBook: true }, async (own) =>
    asPlanned(await productValuer(deal, own, target)),
  );
  const [position] = result.positions;
  if (position && moved.length > 0)
    Object.assign(
      position,
      warned(
        [...moved, ...(position.notices ?? [])],
        wordingOf(PRODUCT_NOTICES, MARKET_NOTICES, PRICE_NOTICES),
      ),
    );
  return result;
}

/** `onShare` hears of each further share of a trade that is done. */
export async function valueTrades(
  engine: Engine,
  plan: BookPlan,
  trades: readonly BookEntry[],
  signal?: AbortSignal,
  onShare?: (trade: BookEntry, share: number) => void,
): Promise<BookPart> {
  const today = parseStatedMarket(plan.market, plan.date);
  const setting = { plan, today, twoDays: plan.previous && twoDaysOf(plan.previous, today) };
  const runners = new Runners(backendsForPaths(internalsOf(engine).backends, {}), signal);
  const parts = await mapConcurrently(trades, CONCURRENT_TRADES, async (trade) => {
    while (eventLoop.isStarved()) await eventLoop.pause();
    signal?.throwIfAborted();
    let left = costOf(plan);
    const onWork = (cost: number): void => {
      // A trade that must start again on another back end has done no more for it.
      const fresh = Math.min(cost, left);
      left -= fresh;
      onShare?.(trade, fresh / costOf(plan));
    };
    const part =
      trade.held.error ??
      (await valued(engine, runners, trade, { ...setting, onWork }, signal).catch(messageOfRefusal));
    onWork(left);
    return typeof part === "string"
      ? { ...emptyPart(plan), positions: [{ ...trade.held, error: part }] }
      : part;
  });
  return parts.reduce(addPart, emptyPart(plan));
}
