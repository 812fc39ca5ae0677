// One holding: how much of what, at which price, as far as its own row tells.
import { mustBe } from "../../../base/common/errors.js";
import { priceOf } from "../chain/quotes.js";
import type { Row } from "../fields/row.js";
import { futureMultiplierOf, isCoinTicker, tickerOf, USUAL_MULTIPLIER } from "../listings.js";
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

/** The round multiplier that turns `amount` into a stated sum of money, if there is one. */
function multiplierFrom(money = NaN, amount: number, slack: number): number | undefined {
  const ratio = Math.abs(money / amount);
  const power = 10 ** Math.floor(Math.log10(ratio * 1.02));
  const round = ROUND_SIZES.map((size) => size * power).find(
    (size) => Math.abs(ratio - size) <= slack * size + 0.51 / Math.abs(amount),
  );
  return Math.abs(money) > 5 && ratio < 1e9 && round ? Number(round.toPrecision(6)) : undefined;
}

/** What the row's own arithmetic gives: its value, or its profit against its cost. */
export function multipliersIn(
  { row, value }: StatementLine,
  quantity: number,
  price = NaN,
): (number | undefined)[] {
  const gain = quantity * (price - Math.abs(row.numberIfAny("costPrice") ?? NaN));
  const profit = row.numberIfAny("openProfit");
  // A future's stated value may be only its profit.
  const isProfit = profit !== undefined && profit === value;
  return [
    multiplierFrom(isProfit ? NaN : value, quantity * price, 2e-3),
    multiplierFrom((profit ?? 0) * gain > 0 ? profit : NaN, gain, 5e-3),
  ];
}

/** Its sources in order: the options, a column, the description, the row's arithmetic, the listing, and for a stock option 100. */
export function multiplierOf(
  line: StatementLine,
  { kind, underlying, quantity }: Position,
  price: number | undefined,
  isOnFuture: boolean,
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
    throw mustBe("multiplier", stated, "above 0 and up to 1e9");
  if (stated !== undefined) return stated;
  const [byValue, byProfit] = multipliersIn(line, quantity, price);
  // London quotes shares in pence, and states their value in pounds.
  if (kind === "stock") return byValue === 0.01 ? 0.01 : 1;
  const isOnStock =
    !isOnFuture && row.conventions.kind === "stock" && !/^index/i.test(row.text("assetClass") ?? "");
  const listed = isOnFuture
    ? (futureMultiplierOf(underlying) ?? futureMultiplierOf(line.name))
    : row.conventions.multiplier;
  const usual = listed ?? (isOnStock ? USUAL_MULTIPLIER : undefined);
  const found =
    kind === "future" ? (listed ?? byProfit ?? byValue) : (byValue ?? (listed ? undefined : byProfit));
  // A value may be in another currency, or rest on another price.
  if (found && !(usual && found < 1.6 * usual && usual < 1.6 * found))
    return (note(POSITION_NOTICES.multiplierFromValue({ multiplier: found, ticker: underlying })), found);
  const flag = isCoinTicker(underlying)
    ? "; a size may be in dollars or in coins"
    : `, or set --multiplier ${underlying && `${underlying}=`}N to the money for one point`;
  if (usual === undefined)
    throw mustBe("multiplier", undefined, `a column of multipliers or of market values${flag}`);
  if (
    ![byValue, byProfit].includes(usual) &&
    !(Math.abs(Math.abs((line.value ?? NaN) / (quantity * (price ?? NaN) * usual)) - 1) < 0.05)
  )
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
