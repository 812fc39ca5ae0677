// Checks the reader's options.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { listOf, numberIn, oneOf, parse, positiveUpTo, record } from "../../base/common/schemas.js";
import { overridden, parseMarket } from "../../finance/market/market.js";
import type { SheetOptions } from "./sheet.js";
import { Meanings } from "./tables/synonyms.js";

const text = z.optional(z.string({ error: "text" }));
const rate = z.optional(numberIn(-LIMITS.rate, LIMITS.rate));
const when = z.union([numberIn(-LIMITS.expiry, LIMITS.expiry), z.string()]);
/** How any file is written. */
export const readingFields = {
  dateOrder: z.optional(oneOf(["day-first", "month-first"])),
  decimal: z.optional(oneOf(["point", "comma"])),
  percent: z.optional(listOf(oneOf(["rate", "dividendYield", "volatility"]), 0, 3, "columns")),
  encoding: text,
  expiryUnit: z.optional(oneOf(["days", "years"])),
};
export const sheetOptionsSchema = record({
  ...readingFields,
  kind: z.optional(oneOf(["book", "chain", "positions"])),
  name: text,
  type: z.optional(oneOf(["call", "put"])),
  exercise: z.optional(oneOf(["european", "american", "bermudan"])),
  spot: z.optional(positiveUpTo(LIMITS.money)),
  spots: z.optional(z.record(z.string(), positiveUpTo(LIMITS.money), { error: "spots by ticker" })),
  marketSpots: z.optional(z.record(z.string(), positiveUpTo(LIMITS.money), { error: "spots by name" })),
  multiplier: z.optional(
    z.union([positiveUpTo(1e9), z.record(z.string(), positiveUpTo(1e9))], {
      error: "a number above 0, or those by ticker",
    }),
  ),
  rate,
  dividendYield: rate,
  volatility: z.optional(numberIn(0, LIMITS.volatility)),
  market: z.optional(z.unknown()),
  date: text,
  expiry: text,
  close: text,
  underlying: z.optional(oneOf(["spot", "future"])),
  dividends: z.optional(
    listOf(
      z.union(
        [
          record({ time: when, amount: numberIn(0, LIMITS.money) }),
          record({ time: when, fraction: numberIn(0, 0.999) }),
        ],
        {
          error: "{ time, amount } or { time, fraction }, with a time in years or as text",
        },
      ),
      0,
      LIMITS.dates,
      "dividends",
    ),
  ),
  dividendModel: z.optional(oneOf(["spot", "escrowed"])),
  columns: z.optional(z.record(z.string(), z.string({ error: "a header" }), { error: "headers by field" })),
  strikeScale: z.optional(positiveUpTo(LIMITS.moneyness)),
  priceScale: z.optional(
    z.union([z.literal("spot"), positiveUpTo(LIMITS.moneyness)], { error: 'a number above 0, or "spot"' }),
  ),
});

/** The options, and what headers mean for each kind of sheet that the file may be. */
export function settingsOf(input: SheetOptions): { options: SheetOptions; kinds: Meanings[] } {
  const { market, ...rest } = parse(sheetOptionsSchema, input, "options");
  const options: SheetOptions = {
    ...rest,
    market:
      market === undefined
        ? undefined
        : overridden(parseMarket(market), { ...rest, dividends: undefined } as object),
  };
  if (options.market) options.kind ??= "book";
  if (options.market && options.kind === "chain")
    throw new InputError(
      "market",
      market,
      "cannot be given for a chain, whose market comes from its quotes: leave it out",
    );
  const kinds = (options.kind ? [options.kind] : (["book", "chain"] as const)).map(
    (kind) => new Meanings(kind === "chain" ? kind : "book", options.columns, kind === "positions"),
  );
  const roles = [...new Set([...kinds.flatMap((kind) => kind.roles), "quantity", "multiplier"])];
  const unknown = Object.keys(options.columns ?? {}).find((field) => !roles.includes(field));
  if (unknown !== undefined)
    throw mustBe("columns", unknown, `field=header, with one of the fields ${roles.join(", ")}`);
  return { options, kinds };
}
