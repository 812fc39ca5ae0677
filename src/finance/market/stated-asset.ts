// Checks one asset of a market, or one exchange rate.
import { parseCalendar } from "../../base/calendar/business-days.js";
import type { Dates } from "../../base/calendar/years.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { isObject, parse } from "../../base/common/schemas.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { dividendsUntil } from "../contract/dividends.js";
import { MARKET_SHAPE, NOT_FOR_A_FUTURE, NUMBER_FIELDS } from "./fields.js";
import { checkAloneInGrid, parseGrid } from "./implied-grid.js";
import { type Asset, openingSpot } from "./market-data.js";
import { parseMarket } from "./market.js";

export const ASSET_FIELDS = [
  "name",
  ...Object.keys(MARKET_SHAPE),
  "currency",
  "calendar",
  "impliedVolatility",
  "decrement",
];
export const PAIR_FIELDS = ["spot", "volatility", "impliedVolatility", "model", "calendar"];

export interface StatedAsset {
  asset: Asset;
  /** Of its fields, for messages. */
  path: string;
  calendar: string[];
  warnings: Notice[];
}

type Fields = Record<string, unknown>;

/** One that went ex before today is in the spot already, and is checked as if it were far ahead. */
function dividendsInYears(dividends: unknown, dates: Dates): unknown {
  if (!Array.isArray(dividends) || dividends.length > LIMITS.dates) return dividends;
  return dividends.map((dividend: unknown, k) => {
    if (!isObject(dividend)) return dividend;
    const time = dates.time(dividend.time, `dividends[${k}].time`);
    return { ...dividend, time: Math.abs(time), ...(time < 0 && { amount: 0, fraction: undefined }) };
  });
}

function plainAsset(fields: Fields, dates: Dates): Omit<Asset, "key"> {
  if (typeof fields.volatility === "function")
    throw mustBe("volatility", fields.volatility, "a number or a table, for a product");
  const market = parseMarket(
    { ...fields, dividends: dividendsInYears(fields.dividends, dates) },
    (field) => field,
    dates.time,
  );
  const today = (market.dividends ?? []).map((each) =>
    each.time <= SAME_TIME ? { ...each, time: 0 } : each,
  );
  const dividends = dividendsUntil(today, LIMITS.expiry);
  return {
    spot: market.spot,
    rate: market.rate,
    dividendYield: market.dividendYield ?? 0,
    dividendToday: dividends.find(({ time }) => time === 0),
    dividends: dividends.filter(({ time }) => time > 0),
    isEscrowed: market.dividendModel === "escrowed" && dividends.length > 0,
    isFuture: market.underlying === "future",
    volatility: market.volatility,
    model: market.model,
  };
}

function parseDecrement(
  given: unknown,
  { spot, isFuture, isEscrowed }: Omit<Asset, "key">,
): number | undefined {
  if (given === undefined) return undefined;
  const points = parse(NUMBER_FIELDS.amount, given, "decrement");
  if (isFuture) throw new InputError("decrement", given, NOT_FOR_A_FUTURE);
  if (isEscrowed) throw new InputError("decrement", given, 'cannot be escrowed: use dividendModel "spot"');
  if (points >= spot)
    throw mustBe("decrement", given, `index points a year, and less than the spot, ${spot}`);
  return points;
}

/** It names faulty fields without `path`. `own` is what the market knows of it. */
export async function parseAsset(
  { name, currency: _, calendar, impliedVolatility, decrement, ...fields }: Fields,
  own: Pick<Asset, "key" | "currency" | "pair">,
  dates: Dates,
  path: string,
): Promise<StatedAsset> {
  if (name !== undefined && (typeof name !== "string" || name.length > 100))
    throw mustBe("name", name, "a text of up to 100 characters");
  const hasGrid = impliedVolatility !== undefined;
  if (hasGrid) checkAloneInGrid(fields);
  const plain = plainAsset(hasGrid ? { ...fields, volatility: 0 } : fields, dates);
  const asset: Asset = { ...own, ...plain, decrement: parseDecrement(decrement, plain) };
  if (openingSpot(asset) === 0)
    throw new InputError("dividends", fields.dividends, "take the whole spot today: lower them");
  const stated = {
    asset,
    path,
    calendar: calendar === undefined ? [] : parseCalendar(calendar, "calendar"),
    warnings: [],
  };
  if (!hasGrid) return stated;
  const { spot, rate, dividendYield, dividends, dividendToday, isFuture } = asset;
  const carry = isFuture
    ? { spot, rate: 0 }
    : {
        spot,
        rate,
        dividendYield,
        dividends: dividendToday ? [dividendToday, ...dividends] : dividends,
        decrement: asset.decrement,
      };
  const { grid, warnings } = await parseGrid(impliedVolatility, carry, dates.time, `${path}.`);
  return { ...stated, asset: { ...asset, grid, volatility: grid.fit.table }, warnings };
}

/** The fields of an exchange rate that has been checked, seen from its other side. Its volatility at each level stays. */
export function inverted({ spot, volatility, impliedVolatility: grid, model, ...rest }: Fields): Fields {
  if (model !== undefined)
    throw new InputError("model", model, "cannot be turned round: state the pair as the trade reads it");
  const mirrored = (table: Fields, axis: string): Fields => ({
    ...table,
    [axis]: (table[axis] as number[]).map((level) => 1 / level).reverse(),
    values: (table.values as unknown[][]).map((row) => row.toReversed()),
  });
  return {
    ...rest,
    spot: 1 / (spot as number),
    volatility: isObject(volatility) ? mirrored(volatility, "spots") : volatility,
    impliedVolatility: isObject(grid) ? mirrored(grid, grid.strikes ? "strikes" : "moneyness") : undefined,
  };
}
