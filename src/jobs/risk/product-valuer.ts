// A note, or any other product, on paths.
import { mapConcurrently } from "../../base/common/concurrency.js";
import { riskFactorsOf } from "../../finance/market/factors.js";
import { followingItsGrids } from "../../finance/market/follow-grids.js";
import { marketAfter } from "../../finance/market/later.js";
import { type Moves, shift } from "../../finance/market/shift.js";
import { tradeMarketOf } from "../../finance/market/trade-market.js";
import type { Deal } from "../../finance/products/deal.js";
import { dealOn } from "../../finance/products/other-day.js";
import { addTo, type Amount, amountOf, boundedBy, boundOf, change } from "../../methods/paths/amount.js";
import type { RunSetting } from "../../methods/paths/bound-paths.js";
import { STANDARD_ERRORS } from "../../methods/paths/errors.js";
import { HeldDeal, type HeldTarget } from "../../methods/paths/held-deal.js";
import { isRight } from "../../methods/paths/rights.js";
import { firstChangeOf, owedValue } from "../../methods/paths/scenario.js";
import { settled } from "../../methods/paths/settled.js";
import { noticesOnNaN, noticesOnScript } from "../../methods/paths/value-deal.js";
import { type Effort, messageOfRefusal, type MovedMarket, type Valuer } from "./valuer.js";

/** Moved markets of one trade that are in progress at once. */
const CONCURRENT_MARKETS = 8;
/** Time passes on the held steps only if it leaves them this share of their length. */
const LEAST_LEFT = 0.1;
const BUMP = 1e-6;

/** It has ended, and only owes known amounts. */
function endedValuer(deal: Deal): Pick<Valuer, "price" | "factors" | "derivatives"> {
  const after = (moves: Moves): number => owedValue({ deal, market: shift(deal.market, moves) });
  return {
    price: amountOf(after({})),
    factors: riskFactorsOf({ ...deal.market, assets: [] }),
    derivatives: (factors) =>
      Promise.resolve(
        factors.map(({ key }) => [
          amountOf((after({ [key]: BUMP }) - after({})) / BUMP, 1e-4 * Math.abs(after({}))),
        ]),
      ),
  };
}

export async function productValuer(deal: Deal, setting: RunSetting, target: HeldTarget): Promise<Valuer> {
  const { script, stated, product, size } = deal;
  const isLive = ({ script: { traces } }: Deal): boolean => traces.length > 0;
  const held = isLive(deal) ? await HeldDeal.open(deal, setting, target) : undefined;
  const own = held
    ? { price: held.price, factors: riskFactorsOf(deal.market), derivatives: held.derivatives.bind(held) }
    : endedValuer(deal);

  /** On the same random numbers as today's price. */
  async function priceOf(other: Deal, paths = held?.paths): Promise<Amount> {
    if (!isLive(other)) return amountOf(owedValue({ deal: other, market: other.market }));
    const { price, steps } = await HeldDeal.open(other, setting, { ...target, paths });
    // The biases of other steps need not cancel against today's.
    return steps === held?.steps ? price : boundedBy({ ...price, biases: undefined }, boundOf(price));
  }

  /** Each right that comes meanwhile is used if that is better than going on. */
  async function playedOut({ moves, years }: MovedMarket): Promise<Amount> {
    const moved = await followingItsGrids(shift(stated.data, moves));
    const rights = script.traces.flatMap(({ effects, times }) =>
      effects.some(isRight) ? times.filter((time) => time <= years) : [],
    );
    for (let since = 0, cash = 0, stops = [...new Set([...rights, years])].sort((a, b) => a - b); ;) {
      const time = stops.shift() as number;
      const later = await dealOn(
        deal,
        { years: time, market: marketAfter(moved, time), since, moved },
        setting.signal,
      );
      const { dueToday, rightToday } = later.script;
      [since, cash] = [time, cash + dueToday];
      const [price, owed] = [await priceOf(later), owedValue({ deal: later, market: later.market })];
      const gain = rightToday
        ? (rightToday.kind === "exercise" ? 1 : -1) * (owed + rightToday.amount - price.value)
        : 0;
      if (rightToday && gain > 0)
        return amountOf(cash + owed + rightToday.amount, Math.max(0, boundOf(price) - gain));
      if (stops.length === 0) return addTo(amountOf(cash), 1, price);
    }
  }

  const quietYears = (1 - LEAST_LEFT) * Math.min(firstChangeOf(deal), ...script.owed.map(({ time }) => time));
  async function profit({ moves, years }: MovedMarket, { paths, isBounded }: Effort): Promise<Amount> {
    if (years === 0 && (!held || Object.keys(moves).length === 0)) return amountOf(0);
    if (held && years < quietYears) return held.profit({ ...moves, time: years }, paths, isBounded);
    return change(own.price, await playedOut({ moves, years }));
  }

  const { cashFlows } = held?.priced ?? settled(deal, {});
  const isKnownAt = (time: number): boolean => script.traces.every(({ times }) => times[0] > time);
  return {
    ...own,
    about: {
      kind: "product",
      underlying: stated.data.assets.map(({ key }) => key).join(", "),
      ...(held && product.barrierDistance !== undefined && { barrierDistance: product.barrierDistance }),
      method: held ? "paths" : "closed-form",
      backend: held ? setting.runner.backend.kind : "cpu",
    },
    notices: [
      ...deal.warnings,
      ...noticesOnScript(deal, own.price.value),
      ...(held ? [...held.priced.warnings, ...noticesOnNaN(held.priced.pricing.sample.bound)] : []),
    ],
    market: stated.data,
    flows: [
      ...(script.dueToday
        ? [{ time: 0, expected: script.dueToday, errorEstimate: 0, stopProbability: held ? 0 : 1 }]
        : []),
      ...cashFlows.map(({ time, expected, stopProbability }) => ({
        time,
        expected,
        stopProbability,
        // A payment's variance is at most its mean times the most that it can be, which is about the size.
        errorEstimate:
          !held || isKnownAt(time)
            ? 0
            : STANDARD_ERRORS * Math.sqrt(((Math.abs(expected) + size / held.paths) * size) / held.paths),
      })),
    ],
    hasBias: held?.hasBias,
    marketIn: async (whole) =>
      (await tradeMarketOf(whole, { ...stated.data, underlyings: stated.data.assets.map(({ key }) => key) }))
        .data,
    profits: (markets, effort) =>
      mapConcurrently(markets, CONCURRENT_MARKETS, (each) => profit(each, effort).catch(messageOfRefusal)),
    async valueOn(day, _, paths) {
      const other = await dealOn(deal, day, setting.signal);
      return addTo(amountOf(other.script.dueToday), 1, await priceOf(other, held?.pathsFor(paths)));
    },
  };
}
