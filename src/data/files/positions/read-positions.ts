// From a statement's holdings to positions.
import { isoDate } from "../../../base/calendar/dates.js";
import { groupBy } from "../../../base/common/collections.js";
import { InputError, mustBe } from "../../../base/common/errors.js";
import { significant } from "../../../base/common/format.js";
import { LIMITS } from "../../../base/common/limits.js";
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import { sumOf } from "../../../base/numerics/arrays.js";
import { checkMarketColumns, contractIn } from "../book.js";
import { checkNeeds } from "../fields/needs.js";
import { attempt, type OpenFile } from "../fields/row.js";
import { conventionsOf, tickerOf } from "../listings.js";
import type { Position } from "../sheet.js";
import { costOf, currencyOf, multiplierOf, priceIn, quantityOf } from "./holding.js";
import { type StatementLine, linesOf } from "./lines.js";
import { POSITION_NOTICES } from "./notices.js";
import { type PositionOnLine, reconciled } from "./reconcile.js";
import { giveSpots } from "./spots.js";

/** Marks below this share of a coin's spot, and below 1, are in the coin. */
const COIN_MARK = 1e-3;

/** A fault of the row becomes the position's error, if it is the first. */
function guarded({ line, position }: PositionOnLine, read: () => void): void {
  const outcome = attempt(line.row.entry, read);
  if (outcome) position.error ??= outcome.error;
}

function heldIn(line: StatementLine, kind: Position["kind"]): PositionOnLine {
  const { row } = line;
  const ticker = row.underlying() ?? row.group ?? (kind === "option" ? "" : line.name);
  const underlying = kind === "option" ? conventionsOf(ticker, row.symbol).ticker : tickerOf(ticker);
  const name = row.text("symbol") ?? row.text("description") ?? "";
  const currency = currencyOf(row);
  const position: Position = {
    line: row.entry.record.line,
    name:
      (row.symbol?.root === "" ? `${underlying} ${name}` : name) ||
      underlying ||
      (kind === "option" ? "" : kind),
    underlying,
    kind,
    quantity: 0,
    multiplier: 1,
    ...(currency && { currency }),
    error: undefined,
  };
  const held: PositionOnLine = { line, position };
  // The options need a stock's price even if its quantity is faulty, and a failed row still shows its quantity.
  guarded(held, () => void (position.quantity = quantityOf(row)));
  guarded(held, () => {
    held.price = priceIn(row);
    if (kind !== "option") position.spot = held.price ?? row.number("spot");
  });
  guarded(held, () => {
    position.multiplier = multiplierOf(line, position, held.price);
    const shares = position.quantity * position.multiplier;
    const mark =
      held.price ?? (line.value === undefined || shares === 0 ? undefined : Math.abs(line.value / shares));
    if (kind === "option")
      Object.assign(position, { strike: row.field("strike"), spot: row.number("spot"), mark });
    else position.spot = mark ?? row.number("spot");
  });
  return held;
}

function readOption({ line: { row }, position }: PositionOnLine, isOnFuture: boolean): void {
  const { options, clock } = row.file;
  const { years, day, stamp } = row.term();
  if (stamp && day !== undefined) [position.date, position.expiryDate] = [clock.textOf(stamp), isoDate(day)];
  if (years < 0)
    throw new InputError(
      "expiry",
      years,
      "is before the date of the positions: remove the row, or set an earlier --date",
    );
  if (position.strike === undefined)
    throw mustBe("strike", undefined, "a column of strikes, or a symbol such as AAPL260619C00200000");
  if (row.conventions.isAdjusted && options.multiplier === undefined)
    throw new InputError(
      "symbol",
      row.symbol?.root,
      `has the root ${row.symbol?.root}, an adjusted contract that may deliver other shares or cash. To value it as a plain one, set --multiplier ${position.underlying}=100`,
    );
  const needsVolatility =
    !options.market &&
    options.volatility === undefined &&
    (row.text("volatility") ?? row.text("model")) === undefined;
  const hasYield = (options.dividendYield ?? row.numberIfAny("dividendYield") ?? 0) !== 0;
  position.contract = contractIn(row, {
    spot: position.spot,
    underlying: isOnFuture && !hasYield ? "future" : undefined,
    volatility: needsVolatility ? 0 : undefined,
  });
  const { type, strike } = position.contract;
  if (!row.symbol)
    position.name = [position.name, strike, type, `${significant(DAYS_A_YEAR * years, 4)}d`].join(" ").trim();
  if (!needsVolatility || years === 0) position.mark = undefined;
  else if (position.mark === undefined)
    throw mustBe("volatility", undefined, "one, or a mark to imply it from");
}

/** Finishes the holdings of one underlying, which all have their spots. */
function readGroup(group: PositionOnLine[], { note }: OpenFile): void {
  const { underlying } = group[0].position;
  const isOnFuture =
    underlying !== "" &&
    group.some(({ line, position }) => position.kind === "future" || line.row.conventions.kind === "future");
  const marked = group.filter(({ position }) => position.mark);
  const isInCoin =
    marked.length > 0 &&
    marked.every(
      ({ line, position: { mark = 1, spot = 0 } }) =>
        line.row.conventions.kind === "coin" && mark < Math.min(1, COIN_MARK * spot),
    );
  if (isInCoin) note(POSITION_NOTICES.marksInCoin({ ticker: underlying }));
  for (const held of group) {
    const { position, line } = held;
    const { spot, kind } = position;
    const unit = isInCoin && kind === "option" ? (spot as number) : 1;
    if (position.error !== undefined) continue;
    guarded(held, () => {
      if (spot === undefined)
        throw new InputError(
          "spot",
          spot,
          `is missing: add a column of spots or a row for the stock, or set --spot ${underlying && `${underlying}=`}100`,
        );
      if (!(spot <= LIMITS.money && (spot > 0 || (spot === 0 && kind === "stock"))))
        throw mustBe("spot", spot, "a number above 0");
      const cost = costOf(line.row, position, unit);
      if (cost !== undefined) position.cost = cost;
      position.mark &&= position.mark * unit;
      if (kind === "option") readOption(held, isOnFuture);
    });
  }
}

function noteLeftOut(lines: StatementLine[], { note }: OpenFile): void {
  const of = (...kinds: StatementLine["kind"][]): StatementLine[] =>
    lines.filter(({ kind }) => kinds.includes(kind));
  const numbers = (some: StatementLine[]): { lines: number[] } => ({
    lines: some.slice(0, 100).map(({ row }) => row.entry.record.line),
  });
  const [cash, activity, others] = [of("cash", "total"), of("lot", "trade"), of("unmodelled")];
  if (cash.length > 0) note(POSITION_NOTICES.cashAndTotals(numbers(cash)));
  if (activity.length > 0) note(POSITION_NOTICES.notHoldings(numbers(activity)));
  const first = others.slice(0, 10).map(({ row, name }) => ({ line: row.entry.record.line, name }));
  if (others.length > 0)
    note(
      POSITION_NOTICES.notModelled({
        first,
        count: others.length,
        value: sumOf(others, ({ value = 0 }) => value),
      }),
    );
}

export function readPositions(file: OpenFile): Position[] {
  const { length } = file.table.data;
  if (length > LIMITS.positions)
    throw new InputError(
      "file",
      length,
      `has ${length} positions, and the limit is ${LIMITS.positions}: split it`,
    );
  // Whatever else a position lacks is its own fault, as other rows may not need it.
  checkNeeds(file, file.has("quantity") ? [] : ["quantity"]);
  checkMarketColumns(file);
  const lines = linesOf(file);
  noteLeftOut(lines, file);
  const held = lines.flatMap((line) =>
    line.kind === "option" || line.kind === "stock" || line.kind === "future" ? heldIn(line, line.kind) : [],
  );
  giveSpots(held, file);
  for (const group of groupBy(held, ({ position }) => position.underlying)) readGroup(group, file);
  return reconciled(lines, held, file.note).map(({ position }) => position);
}
