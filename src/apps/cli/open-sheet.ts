// From flags and a path to a sheet, and from --market to a market.
import { InputError, mustBe } from "../../base/common/errors.js";
import { shortList } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import { plainNumber } from "../../base/common/number-text.js";
import { openAnySheet } from "../../data/files/read-sheet.js";
import type { OpenSheet, SheetOptions } from "../../data/files/sheet.js";
import { parseType } from "../../data/files/tables/synonyms.js";
import { nestFields } from "../../finance/input/flat-fields.js";
import { plainMarketOf } from "../../finance/market/market-data.js";
import type { Market } from "../../finance/market/market.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import { parseStatedMarket } from "../../finance/market/stated-market.js";
import { readMarket } from "../../jobs/fit/fitted-market.js";
import { readInput } from "./file-io.js";
import { type Flags, listOfFlag } from "./flags.js";
import { noteAll } from "./terminal.js";

export function sheetOptionsOf(kind: SheetOptions["kind"], path: string, flags: Flags): SheetOptions {
  const options: Record<string, unknown> = { kind, name: path };
  for (const field of ["spot", "rate", "dividendYield", "volatility", "strikeScale", "priceScale"])
    options[field] = flags[field] === undefined ? undefined : plainNumber(String(flags[field]));
  for (const field of [
    "type",
    "exercise",
    "date",
    "expiry",
    "dateOrder",
    "decimal",
    "encoding",
    "close",
    "expiryUnit",
    "underlying",
    "dividendModel",
  ])
    options[field] = flags[field];
  if (typeof flags.type === "string") options.type = parseType(flags.type) ?? flags.type;
  if (typeof flags.dividends === "string") {
    const dividends = flags.dividends.includes("{") ? flags.dividends : listOfFlag(flags.dividends).join(";");
    const keepTimes = (text: string, field: string): unknown =>
      field.startsWith("time") ? text : plainNumber(text);
    options.dividends = (nestFields({ dividends }, keepTimes) as SheetOptions).dividends;
  }
  const byTicker = (text: string): unknown =>
    Object.fromEntries(
      listOfFlag(text)
        .map((pair) => pair.split("="))
        .map(([ticker, value = ""]) => [ticker, plainNumber(value)]),
    );
  if (kind === "positions" && String(flags.spot).includes("="))
    [options.spots, options.spot] = [byTicker(String(flags.spot)), undefined];
  if (typeof flags.multiplier === "string")
    options.multiplier = flags.multiplier.includes("=")
      ? byTicker(flags.multiplier)
      : plainNumber(flags.multiplier);
  const mapped = (flags.column as unknown as string[] | undefined)?.map((pair) => {
    const [, field, header] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
    if (!header) throw mustBe("column", pair, "field=header, as in strike=Basis");
    return [
      field.trim().replace(/(?<!^call|^put)-(.)/g, (_, letter: string) => letter.toUpperCase()),
      header,
    ] as const;
  });
  options.columns = mapped && Object.fromEntries(mapped);
  if (typeof flags.percent === "string") {
    options.percent =
      flags.percent === "none" ? [] : listOfFlag(flags.percent).map((name) => name.replace("-y", "Y"));
  }
  return options;
}

export type StoredMarket = ReturnType<typeof readMarket<Market | NamedMarket>>;

/** For a command on one asset: that which --asset names, or the only one. */
export async function marketOf(flags: Flags): Promise<{ market: Market; date: string | null } | undefined> {
  const stored = await storedMarketOf(flags);
  if (!stored || stored.version < 3) return stored as { market: Market; date: string | null } | undefined;
  const whole = parseStatedMarket(stored.market, flags.date ?? stored.date);
  const { asset: name = whole.keys.length === 1 ? whole.keys[0] : undefined } = flags as Partial<
    Record<string, string>
  >;
  if (name === undefined)
    throw mustBe(
      "asset",
      name,
      `one of the market's assets: ${shortList([...whole.keys, ...Object.keys(whole.currencies.pairs)], 12)}`,
    );
  whole.stated(name, "asset");
  const { asset, warnings } = await whole.asset(name);
  noteAll(warnings);
  return { market: plainMarketOf(asset, LIMITS.expiry), date: stored.date };
}

export async function storedMarketOf(flags: Flags, flag = "market"): Promise<StoredMarket | undefined> {
  const market = flags[flag];
  if (typeof market !== "string") return undefined;
  try {
    return readMarket(await readInput(market));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(flag, market, error.value === market ? error.problem : `${market} ${error.problem}`);
  }
}

/** The files that a command reads, which it must not overwrite. */
export function inputsOf({ market, history, previous }: Flags, ...paths: (string | undefined)[]): string[] {
  return [market, history, previous, ...paths].flat().filter((path) => typeof path === "string");
}

export async function openSheetAt(
  path: string,
  kind: SheetOptions["kind"],
  flags: Flags,
): Promise<OpenSheet> {
  const stored = await marketOf(flags);
  const options = sheetOptionsOf(kind, path, flags);
  // A market's times count from its own date.
  return openAnySheet(await readInput(path), {
    ...options,
    market: stored?.market,
    date: options.date ?? stored?.date ?? undefined,
  });
}
