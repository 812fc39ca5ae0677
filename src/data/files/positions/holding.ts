// One holding: how much of what, at which price, as far as its own row tells.
import { InputError, mustBe } from "../../../base/common/errors.js";
import { priceOf } from "../chain/quotes.js";
import type { Row } from "../fields/row.js";
import { futureMultiplierOf, tickerOf, USUAL_MULTIPLIER } from "../listings.js";
import type { Position } from "../sheet.js";
import { DIRECTION } from "../tables/column-values.js";
import type { StatementLine } from "./lines.js";
import { POSITION_NOTICES } from "./notices.js";

/** Contract sizes have few digits. */
const ROUND_SIZES = [1, 1.25, 2, 2.5, 3.75, 4, 4.2, 5, 6.25];
const SIGNS: Record<string, string> = { "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", $: "USD" };

export function quantityOf(row: Row): number {
  // Some brokers write a short position as 2S, or "2 contracts".
  const [, count, short] =
    /^(.*?)(?: ?(S)| (?:shares?|contracts?|shs))?$/i.exec(row.text("quantity")?.slice(0, 100) ?? "") ?? [];
  if (!count)
    throw mustBe(
      "quantity",
      undefined,
      "a number, negative for what is sold, or 0 for a row that only gives the spot",
    );
  const quantity = row.parse(count, "quantity") - Math.abs(row.number("shortQuantity") ?? 0);
  if (!(Math.abs(quantity) <= 1e12)) throw mustBe("quantity", quantity, "at most 1e12 in size");
  const direction = row.text("direction");
  if (direction !== undefined && quantity !== 0 && !DIRECTION.test(direction))
    throw mustBe("direction", direction, "long or short");
  return short || /^s/i.test(direction ?? "") ? -Math.abs(quantity) : quantity;
}

/** Of one share, as the row states it. Some brokers give it the position's sign. */
export function priceIn(row: Row): number | undefined {
  const isWorthless = [row.number("mark"), row.number("last")].includes(0) && !row.numberIfAny("marketValue");
  const price = row.number("mark") || (priceOf(row).price ?? (isWorthless ? 0 : undefined));
  return price === undefined ? undefined : Math.abs(price);
}

export function currencyOf(row: Row): string | undefined {
  const signed = ["marketValue", "mark", "last"]
    .map((role) => /[€£¥₹$]/.exec(row.text(role) ?? "")?.[0])
    .find(Boolean);
  return row.text("currency")?.slice(0, 10) ?? (signed && SIGNS[signed]);
}

/** The round multiplier that makes quantity × price the stated value, unless `expected` does that about as well. */
function multiplierByValue({ value }: StatementLine, amount: number, expected = NaN): number | undefined {
  const ratio = Math.abs((value ?? NaN) / amount);
  if (!(ratio > 0 && ratio < 1e9) || (ratio < 1.6 * expected && expected < 1.6 * ratio)) return undefined;
  const power = 10 ** Math.floor(Math.log10(ratio * 1.02));
  const round = ROUND_SIZES.map((size) => size * power).find(
    (size) => Math.abs(ratio - size) <= 2e-3 * size + 0.51 / Math.abs(amount),
  );
  return Math.abs(value ?? 0) > 5 && round ? Number(round.toPrecision(6)) : undefined;
}

/** Its sources in order: the options, a column, the description, the market value, the listing, and the usual 100. */
export function multiplierOf(
  line: StatementLine,
  { kind, underlying, quantity }: Position,
  price: number | undefined,
): number {
  const { row } = line;
  const { options, note } = row.file;
  const byTicker = Object.entries(typeof options.multiplier === "object" ? options.multiplier : {}).find(
    ([ticker]) => tickerOf(ticker) === underlying,
  );
  const given =
    kind === "stock"
      ? undefined
      : typeof options.multiplier === "number"
        ? options.multiplier
        : byTicker?.[1];
  const written = /\((\d+) SHS\)/i.exec(row.entry.record.cells.join(" "))?.[1];
  const stated = given ?? row.number("multiplier") ?? (written ? Number(written) : row.symbol?.multiplier);
  if (stated !== undefined && !(stated > 0 && stated <= 1e9))
    throw new InputError("multiplier", stated, `must be above 0 and up to 1e9, not ${stated}`);
  if (stated !== undefined) return stated;
  const amount = quantity * (price ?? NaN);
  // London quotes shares in pence, and states their value in pounds.
  if (kind === "stock") return multiplierByValue(line, amount, 1) === 0.01 ? 0.01 : 1;
  const listed =
    kind === "future"
      ? (futureMultiplierOf(line.name) ?? futureMultiplierOf(underlying))
      : row.conventions.multiplier;
  const usual =
    listed ?? (kind === "option" && row.conventions.kind !== "future" ? USUAL_MULTIPLIER : undefined);
  // A future's stated value may be only its profit, so there the listing comes first.
  const found = kind === "future" && listed ? undefined : multiplierByValue(line, amount, usual);
  if (found)
    return (note(POSITION_NOTICES.multiplierFromValue({ multiplier: found, ticker: underlying })), found);
  if (usual === undefined)
    throw mustBe(
      "multiplier",
      undefined,
      `a column of multipliers or of market values, or set --multiplier ${underlying && `${underlying}=`}50`,
    );
  if (!(Math.abs(Math.abs((line.value ?? NaN) / (amount * usual)) - 1) < 0.05))
    note(
      POSITION_NOTICES.assumedMultiplier({
        multiplier: usual,
        ...(usual !== USUAL_MULTIPLIER && { ticker: underlying }),
      }),
    );
  return usual;
}

/** What was paid for it all; negative for what was sold. `unit` turns the row's prices into money. */
export function costOf(
  row: Row,
  { kind, quantity, multiplier, strike = Infinity }: Position,
  unit = 1,
): number | undefined {
  const [basis, price] = [row.numberIfAny("costBasis"), row.numberIfAny("costPrice")];
  if (basis !== undefined && (kind !== "future" || price === undefined))
    return Math.sign(quantity) * Math.abs(basis) + 0;
  // Some brokers give an option's average cost for a whole contract. No share's is near the strike.
  return price === undefined
    ? undefined
    : quantity * Math.abs(price) * unit * (Math.abs(price) > 0.8 * strike ? 1 : multiplier);
}
