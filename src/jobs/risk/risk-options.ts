// Checks the options of `riskOf`, and makes its scenarios and its days of history.
import * as z from "zod/mini";
import { isoDate } from "../../base/calendar/dates.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { momentOf } from "../../base/calendar/spans.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { shortList } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import {
  checkedLater,
  flag,
  isObject,
  listOf,
  numberAbove,
  numberIn,
  oneOf,
  parse,
  positiveUpTo,
  record,
} from "../../base/common/schemas.js";
import { tickerOf } from "../../data/files/listings.js";
import { optionFields } from "../../finance/input/options.js";
import { SENSITIVITIES } from "../../finance/market/factors.js";
import { STICKINESS } from "../../finance/market/market-data.js";
import { StatedMarket } from "../../finance/market/stated-market.js";
import type { RiskOptions } from "./portfolio.js";
import { type Shift, UNMOVED } from "./shifts.js";

export const USUAL_SHIFTS = {
  spotShifts: [-0.2, -0.1, -0.05, 0, 0.05, 0.1, 0.2],
  volatilityShifts: [-0.05, 0, 0.05],
  days: [0, 7],
};

const shiftsOf = <T>(item: z.ZodMiniType<T>): z.ZodMiniOptional<z.ZodMiniType<T[]>> =>
  z.optional(listOf(item, 1, LIMITS.dates, "numbers"));
const SHIFTS = {
  spotShifts: numberAbove(-1, 1000, " (a fraction: -0.1 is a fall of 10%)"),
  volatilityShifts: numberIn(-3, 3, " (a fraction: 0.05 is five points)"),
};
const anObject = (error: string): z.ZodMiniType<Record<string, unknown>> =>
  z.custom<Record<string, unknown>>(isObject, { error });

export const riskOptionsSchema = record({
  spotShifts: shiftsOf(z.unknown()),
  volatilityShifts: shiftsOf(z.unknown()),
  days: shiftsOf(numberIn(0, LIMITS.expiry * DAYS_A_YEAR)),
  tolerance: z.optional(numberIn(1e-5, 0.1, " (a share of each product's notional)")),
  seed: optionFields.seed,
  date: checkedLater,
  greeks: z.optional(
    z.union([flag, z.array(oneOf(SENSITIVITIES))], {
      error: `true, false, or a list of ${SENSITIVITIES.join(", ")}`,
    }),
  ),
  sticky: z.optional(oneOf(STICKINESS)),
  history: z.optional(
    record({
      dates: listOf(z.unknown(), 2, LIMITS.historyDays + 1, "dates"),
      spots: anObject("closes by name, as in { ABC: [100, 101.5] }"),
      notices: checkedLater,
    }),
  ),
  confidence: z.optional(numberIn(0.5, 0.9999, " (a fraction: 0.99 is 99%)")),
  previous: z.optional(anObject("the market of an earlier day")),
  signal: optionFields.signal,
  onProgress: optionFields.onProgress,
});

/** The names that shifts may use. */
export class Underlyings {
  constructor(
    private readonly tickers: ReadonlySet<string>,
    private readonly whole?: StatedMarket,
  ) {}

  /** As the book knows it, and −1 for the inverse of a pair. */
  find(name: string): [key: string, power: number] | undefined {
    if (this.whole?.has(name)) return this.whole.stated(name, "");
    return this.tickers.has(tickerOf(name)) ? [tickerOf(name), 1] : undefined;
  }

  get known(): string[] {
    return [...(this.whole?.keys ?? []), ...Object.keys(this.whole?.currencies.pairs ?? {}), ...this.tickers];
  }
}

/** The part of a scenario that each item of an option sets. */
function movesOf(
  field: keyof typeof SHIFTS,
  given: readonly unknown[],
  underlyings: Underlyings,
): Partial<Shift>[] {
  const all = field === "spotShifts" ? "spotShift" : "volatilityShift";
  return given.map((item, k) => {
    const name = `${field}[${k}]`;
    if (!isObject(item)) return { [all]: parse(SHIFTS[field], item, name) };
    const own = Object.entries(item).map(([ticker, shift]) => {
      const [key, power] = underlyings.find(ticker) ?? [];
      if (key === undefined)
        throw mustBe(name, ticker, `for the positions' underlyings: ${shortList(underlyings.known, 20)}`);
      const by = parse(SHIFTS[field], shift, `${name}.${ticker}`);
      return [key, power === -1 && field === "spotShifts" ? 1 / (1 + by) - 1 : by];
    });
    return { [all]: 0, [field]: Object.fromEntries(own) as Shift["spotShifts"] };
  });
}

export const hasShifts = ({ spotShifts, volatilityShifts, days }: RiskOptions): boolean =>
  (spotShifts ?? volatilityShifts ?? days) !== undefined;

export function scenariosOf(options: RiskOptions, underlyings: Underlyings): Shift[] {
  if (!hasShifts(options)) return [];
  const { spotShifts = [0], volatilityShifts = [0], days = [0] } = options;
  const count = spotShifts.length * volatilityShifts.length * days.length;
  if (count > LIMITS.scenarios)
    throw new InputError(
      "spotShifts",
      count,
      `with the other shifts gives ${count} scenarios, and the limit is ${LIMITS.scenarios}: use fewer`,
    );
  const volatilities = movesOf("volatilityShifts", volatilityShifts, underlyings);
  return movesOf("spotShifts", spotShifts, underlyings).flatMap((spot) =>
    volatilities.flatMap((volatility) =>
      days.map((each) => ({ ...UNMOVED, ...spot, ...volatility, days: each })),
    ),
  );
}

/** Each day's returns, as a scenario. Names that the book does not know are passed over. */
export function historicalDays(
  { dates, spots }: NonNullable<RiskOptions["history"]>,
  underlyings: Underlyings,
): { dates: string[]; shifts: Shift[] } {
  const days = dates.map((date, k) => momentOf(date, `history.dates[${k}]`).day);
  const early = days.findIndex((day, k) => day <= days[k - 1]);
  if (early >= 0) throw mustBe(`history.dates[${early}]`, dates[early], "later than the date before it");
  const closes = listOf(positiveUpTo(LIMITS.money), days.length, days.length, "closes, one for each date");
  const series = Object.entries(spots).flatMap(([name, levels]) => {
    const [key, power = 1] = underlyings.find(name) ?? [];
    return key === undefined
      ? []
      : { key, power, levels: parse(closes, levels, `history.spots.${name}`, `history.spots.${name}`) };
  });
  if (series.length === 0)
    throw mustBe(
      "history.spots",
      Object.keys(spots).join(", "),
      `for some of ${shortList(underlyings.known, 12)}`,
    );
  return {
    dates: days.slice(1).map(isoDate),
    shifts: days.slice(1).map((_, k) => ({
      ...UNMOVED,
      spotShifts: Object.fromEntries(
        series.map(({ key, power, levels }) => [key, (levels[k + 1] / levels[k]) ** power - 1]),
      ),
    })),
  };
}
