// One option of a book or of a chain, from its row.
import { InputError } from "../common/errors.js";
import { nestFields } from "../input/flat-fields.js";
import { parseContract } from "../input/parse-contract.js";
import type { Contract } from "../models/registry.js";
import type { Side } from "./layout.js";
import type { RowReader } from "./row-reader.js";
import type { Quote, SheetOptions, SheetRow } from "./sheet.js";

/** Roles that a book's row does not hand on as they are written. */
const INTERPRETED = new Set(["type", "exercise", "spot", "strike", "expiry", "days", "date", "symbol"]);

export function bookRow(row: RowReader, side: Side, options: SheetOptions): Pick<SheetRow, "contract"> {
  const fields: Record<string, string | number | undefined> = {};
  for (const role of side.columns.keys()) if (!INTERPRETED.has(role)) fields[role] = row.text(role);
  for (const role of ["rate", "dividendYield", "volatility"] as const)
    fields[role] = options[role] ?? fields[role];
  Object.assign(fields, {
    type: row.type(),
    exercise: row.exercise(),
    spot: row.spot(),
    strike: row.strike(),
    expiry: row.expiry(),
  });
  return {
    contract: parseContract(
      nestFields(fields, (text, field) =>
        field === "time" ? row.time(text, field) : row.parse(text, field),
      ),
    ),
  };
}

function priceOf(row: RowReader): Pick<Quote, "price" | "priceSource"> {
  const [bid, ask] = [row.number("bid"), row.number("ask")];
  // An ask of zero means that there is no market, and a crossed one has no meaningful middle.
  if (bid !== undefined && ask !== undefined && bid >= 0 && ask > 0 && ask >= bid) {
    return { price: Number(((bid + ask) / 2).toPrecision(14)), priceSource: "mid" };
  }
  for (const priceSource of bid === undefined && ask === undefined
    ? (["mid", "last"] as const)
    : (["last", "mid"] as const)) {
    const price = row.number(priceSource);
    if (price) return { price, priceSource };
  }
  return {};
}

/** Fills `quote` as far as the row can be read, so that even a failed row can be told apart. */
export function chainRow(
  row: RowReader,
  quote: Quote,
  options: SheetOptions,
): Pick<SheetRow, "contract" | "error"> {
  quote.type = row.type();
  quote.strike = row.strike();
  quote.expiry = row.expiry();
  Object.assign(quote, priceOf(row));
  if (quote.expiry < 0) return { error: "expired before the quote date" };
  const { type, strike, expiry } = quote;
  const rates = {
    rate: options.rate ?? row.number("rate") ?? 0,
    dividendYield: options.dividendYield ?? row.number("dividendYield") ?? 0,
  };
  const exercise = row.exercise();
  if (exercise === "bermudan")
    throw new InputError(
      "exercise",
      exercise,
      "must be european or american in a chain, which has no exercise times",
    );
  const contract: Contract = parseContract({
    type,
    exercise,
    spot: row.spot(),
    strike,
    expiry,
    ...rates,
    volatility: 0,
  });
  if (quote.price === undefined) return { error: "no quote: there is no bid and ask, and no last price" };
  return { contract: { ...contract, volatility: undefined } };
}
