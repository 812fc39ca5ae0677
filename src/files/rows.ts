// One option of a book or of a chain, from its row.
import { InputError } from "../common/errors.js";
import { nestFields, type NumberReader } from "../input/flat-fields.js";
import { parseContract, parseVanilla } from "../input/parse-contract.js";
import type { Side } from "./layout.js";
import type { RowReader } from "./row-reader.js";
import type { Quote, SheetOptions, SheetRow } from "./sheet.js";

/** Roles that a book's row does not hand on as they are written. */
const INTERPRETED = new Set(["type", "exercise", "spot", "strike", "expiry", "days", "date", "symbol"]);

const NUMBERS = ["rate", "dividendYield", "volatility"] as const;

export function bookRow(row: RowReader, side: Side, options: SheetOptions): Pick<SheetRow, "contract"> {
  const [type, exercise, spot, strike, expiry] = [
    row.type(),
    row.exercise(),
    row.spot(),
    row.strike(),
    row.expiry(),
  ];
  const texts: Record<string, string | number> = {};
  let isPlain = true;
  for (const role of side.columns.keys()) {
    const text = INTERPRETED.has(role) ? undefined : row.text(role);
    if (text === undefined) continue;
    texts[role] = text;
    isPlain &&= (NUMBERS as readonly string[]).includes(role) && text[0] !== "{" && text[0] !== "[";
  }
  if (isPlain) {
    const [rate, dividendYield = 0, volatility] = NUMBERS.map((role) => options[role] ?? row.number(role));
    return {
      contract: parseVanilla({ type, exercise, spot, strike, expiry, rate, dividendYield, volatility }),
    };
  }
  for (const role of NUMBERS) texts[role] = options[role] ?? texts[role];
  const read: NumberReader = (text, field) =>
    field === "time" ? row.time(text, field) : row.parse(text, field);
  return { contract: parseContract(nestFields({ ...texts, type, exercise, spot, strike, expiry }, read)) };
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
  const rate = options.rate ?? row.number("rate") ?? 0;
  const dividendYield = options.dividendYield ?? row.number("dividendYield") ?? 0;
  const exercise = row.exercise();
  if (exercise === "bermudan")
    throw new InputError(
      "exercise",
      exercise,
      "must be european or american in a chain, which has no exercise times",
    );
  const contract = parseVanilla({
    type,
    exercise,
    spot: row.spot(),
    strike,
    expiry,
    rate,
    dividendYield,
    volatility: 0,
  });
  if (quote.price === undefined) return { error: "no quote: there is no bid and ask, and no last price" };
  contract.volatility = undefined;
  return { contract };
}
