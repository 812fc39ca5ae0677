// From flags and a path to a sheet, and from --market to a market.
import { InputError, mustBe } from "../../base/common/errors.js";
import { plainNumber } from "../../base/common/number-text.js";
import { openAnySheet } from "../../data/files/read-sheet.js";
import type { OpenSheet, SheetOptions } from "../../data/files/sheet.js";
import { parseType } from "../../data/files/tables/synonyms.js";
import { readMarket } from "../../jobs/fit/fitted-market.js";
import { nestFields } from "../../finance/input/flat-fields.js";
import { readInput } from "./file-io.js";
import { type Flags, listOfFlag } from "./flags.js";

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

export async function marketOf({ market }: Flags): Promise<ReturnType<typeof readMarket> | undefined> {
  if (typeof market !== "string") return undefined;
  try {
    return readMarket(await readInput(market));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      "market",
      market,
      error.value === market ? error.problem : `${market} ${error.problem}`,
    );
  }
}

/** The files that a command reads, which it must not overwrite. */
export function inputsOf({ market, history }: Flags, ...paths: (string | undefined)[]): string[] {
  return [market, history, ...paths].filter((path) => typeof path === "string");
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
