// The markets between an earlier day's and today's. Each takes one more cause from today's, so the steps add up.
import { isoDate } from "../../base/calendar/dates.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { mustBe, withFieldPath } from "../../base/common/errors.js";
import { hashOf } from "../../base/common/hash.js";
import type { Rate } from "../../finance/contract/term-structure.js";
import { added } from "../../finance/market/curves.js";
import { allAssetsOf } from "../../finance/market/factors.js";
import { followingItsGrids } from "../../finance/market/follow-grids.js";
import { marketAfter } from "../../finance/market/later.js";
import type { Asset, MarketData, Sticky } from "../../finance/market/market-data.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { factorKey, shiftedAsset } from "../../finance/market/shift.js";
import { parseStatedMarket, StatedMarket } from "../../finance/market/stated-market.js";
import type { Amount } from "../../methods/paths/amount.js";
import { type Cause, CAUSES } from "./portfolio.js";
import { messageOfRefusal, type Valuer } from "./valuer.js";

const OWN_FIELDS: Partial<Record<Cause, (keyof Asset)[]>> = {
  volatility: ["volatility", "model", "grid"],
  rates: ["rate"],
  dividends: ["dividendYield", "dividends", "dividendToday", "decrement", "isEscrowed", "isFuture"],
};

function assetTaking(cause: Cause, asset: Asset, today: Asset, sticky?: Sticky): Asset {
  const { key, pair, quanto } = asset;
  // A pair's yield is the foreign rate.
  const fields = [
    ...(OWN_FIELDS[cause] ?? []),
    ...(pair && cause === "rates" ? (["dividendYield"] as const) : []),
  ];
  const moved =
    cause === (pair ? "fx" : "spot")
      ? {
          ...shiftedAsset(asset, { [factorKey("spot", key)]: today.spot / asset.spot - 1 }, sticky),
          spot: today.spot,
        }
      : { ...asset, ...Object.fromEntries(fields.map((field) => [field, today[field]])) };
  if (!quanto || !today.quanto) return moved;
  const { correlation } = cause === "correlation" ? today.quanto : quanto;
  return {
    ...moved,
    quanto: { ...quanto, correlation, pair: assetTaking(cause, quanto.pair, today.quanto.pair, sticky) },
  };
}

/** Equal for markets that give equal prices. */
function contentOf(market: MarketData): string {
  const assets = allAssetsOf(market).map((asset) => [
    [asset.spot, asset.quanto?.correlation],
    Object.values(OWN_FIELDS).flatMap((fields) => fields.map((field) => field !== "grid" && asset[field])),
  ]);
  return hashOf([assets, market.discount, market.correlation]) as string;
}

export interface TwoDays {
  earlier: StatedMarket;
  /** The earlier quotes under today's date. */
  carried: StatedMarket;
  today: StatedMarket;
  /** In years. */
  gap: number;
}

export function twoDaysOf(previous: NamedMarket, today: StatedMarket): TwoDays {
  const earlier = withFieldPath(
    (field) => field.replace(/^market/, "previous"),
    () => parseStatedMarket(previous),
  );
  const [then, now] = [earlier, today].map(({ dates }) => dates.today.day);
  if (!previous.date || then > now)
    throw mustBe("previous.date", previous.date ?? undefined, `a date up to ${isoDate(now)}`);
  if (earlier.currencies.home !== today.currencies.home)
    throw mustBe(
      "previous.currency",
      earlier.currencies.home,
      `that of today's market, ${today.currencies.home}`,
    );
  return {
    earlier,
    carried: parseStatedMarket(previous, isoDate(now)),
    today,
    gap: (now - then) / DAYS_A_YEAR,
  };
}

/** The value of one unit on the earlier day, and then after each cause, in the trade's own currency. */
export async function valuesBetween(
  valuer: Valuer,
  { earlier, carried, today, gap }: TwoDays,
  paths: number,
): Promise<Amount[]> {
  const now = valuer.market;
  const before = { ...(await valuer.marketIn(earlier)), sticky: now.sticky };
  const rolledOn = marketAfter(before, gap);
  // Quotes for a date that has passed since cannot stand under today's date.
  const quoted = await valuer
    .marketIn(carried)
    .catch((error: unknown) => (messageOfRefusal(error), rolledOn));
  const exDividend = quoted.assets.map((asset, k) =>
    assetTaking("spot", asset, { ...asset, spot: rolledOn.assets[k].spot }, now.sticky),
  );
  let market: MarketData = { ...quoted, sticky: now.sticky, assets: exDividend };
  const discountAtTodaysRates = (): Rate => {
    if (now.issuer === undefined) return now.discount;
    const [spread, rate] = [carried.currencies.spreadOf(now.issuer), today.currencies.rateIn(now.currency)];
    return added(rate, spread);
  };
  const values = [await valuer.valueOn({ years: -gap, market: before, since: -gap }, before, paths)];
  let last: string | undefined;
  for (const cause of CAUSES) {
    market = await followingItsGrids({
      ...market,
      assets: market.assets.map((asset, k) => assetTaking(cause, asset, now.assets[k], now.sticky)),
      ...(cause === "rates" && { discount: discountAtTodaysRates() }),
      ...(cause === "correlation" && { correlation: now.correlation }),
      ...(cause === "spread" && { discount: now.discount }),
    });
    const hash = contentOf(market);
    values.push(
      hash === last
        ? values.at(-1)
        : await valuer.valueOn({ years: 0, market: { ...market, hash }, since: -gap }, before, paths),
    );
    last = hash;
  }
  return values;
}
