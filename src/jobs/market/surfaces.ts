// An asset's volatility from a file: a grid, a chain of quotes, or a fitted market.
import { isoDate } from "../../base/calendar/dates.js";
import { Dates } from "../../base/calendar/years.js";
import { InputError } from "../../base/common/errors.js";
import type { Notice } from "../../base/common/notices.js";
import { QUOTE_NOTICES } from "../../data/files/market/notices.js";
import { type QuoteFile, type QuoteOptions, QuoteTable } from "../../data/files/market/quote-table.js";
import { isChain, readGrid } from "../../data/files/market/read-grid.js";
import { loadSheet } from "../../data/files/read-sheet.js";
import type { Engine } from "../../engine/engine-type.js";
import type { NamedAsset } from "../../finance/market/named-market.js";
import { shift } from "../../finance/market/shift.js";
import { fitMarket } from "../fit/fit-market.js";
import { type FittedMarket, readMarket } from "../fit/fitted-market.js";

interface Reading {
  engineOf: () => Promise<Engine>;
  today: number;
  options: QuoteOptions;
  notices: Notice[];
}

const ASKED = ["gridAxis", "expiryUnit", "dateOrder", "decimal"];

async function fittedIn(
  { name, data }: QuoteFile,
  spot: number | undefined,
  { engineOf, today, options, notices }: Reading,
): Promise<FittedMarket> {
  const { encoding, decimal, dateOrder, expiryUnit } = options;
  const sheet = await loadSheet(data, {
    kind: "chain",
    name,
    spot,
    date: isoDate(today),
    encoding,
    decimal,
    dateOrder,
    expiryUnit,
  });
  const fitted = await fitMarket(await engineOf(), sheet);
  notices.push(...(sheet.notices ?? []), ...(fitted.fit.notices ?? []));
  return fitted;
}

function asAsset(
  { market, date }: Pick<FittedMarket, "market" | "date">,
  known: Partial<NamedAsset>,
  file: string,
  { today, notices }: Reading,
): Partial<NamedAsset> {
  const age = date ? new Dates(date).today.day : today;
  if (age > today || "assets" in market)
    throw new InputError(
      "surface",
      file,
      `${file} must be a fit of one asset, made no later than ${isoDate(today)}: fit it again, or give its --date`,
    );
  if (age < today) notices.push(QUOTE_NOTICES.olderQuotes({ file, date: isoDate(age) }));
  // Its forwards hold the dividends already.
  const { dividends: _, dividendYield: __, volatility: ___, ...kept } = known;
  const left = ["dividends", "dividendYield", "volatility"].filter((field) => field in known);
  if (left.length > 0)
    throw new InputError(
      left[0],
      undefined,
      `cannot be given for the asset of ${file}, whose fit has its own: leave it out`,
    );
  return { ...shift(market, { time: new Dates(isoDate(age)).onDay(today) }), ...kept };
}

/** `known` is what the asset has so far. */
export async function surfaceIn(
  quotes: QuoteFile,
  known: Partial<NamedAsset>,
  reading: Reading,
): Promise<Partial<NamedAsset>> {
  const start =
    typeof quotes.data === "string"
      ? quotes.data.slice(0, 200)
      : new TextDecoder().decode(quotes.data.subarray(0, 200));
  if (/^\W*\{\s*"(?:version|date|market)"/.test(start) && /"(?:version|market)"/.test(start))
    return asAsset(readMarket(quotes.data), known, quotes.name, reading);
  let refusal: unknown;
  try {
    const table = await QuoteTable.load(quotes, reading.options, reading.notices);
    if (!isChain(table)) {
      const { grid, spot } = readGrid(table, reading.today, known.spot);
      // Its shares are of its own spot, which need not be the market's.
      const isAnother =
        spot !== undefined && known.spot !== undefined && spot !== known.spot && "moneyness" in grid;
      const own = isAnother
        ? {
            expiries: grid.expiries,
            strikes: grid.moneyness.map((share) => share * spot),
            values: grid.values,
          }
        : grid;
      return { ...(spot && { spot }), ...known, impliedVolatility: own };
    }
  } catch (error) {
    if (!(error instanceof InputError) || ASKED.includes(error.field)) throw error;
    refusal = error;
  }
  const fitted = await fittedIn(quotes, known.spot, reading).catch((error: unknown) => {
    throw refusal ?? error;
  });
  return asAsset(fitted, known, quotes.name, reading);
}
