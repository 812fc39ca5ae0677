// From a statement's holdings to positions.
import { isoDate } from "../../../base/calendar/dates.js";
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import { groupBy } from "../../../base/common/collections.js";
import { InputError, mustBe } from "../../../base/common/errors.js";
import type { Work } from "../../../base/common/event-loop.js";
import { significant } from "../../../base/common/format.js";
import { LIMITS } from "../../../base/common/limits.js";
import { checkMarketColumns, contractIn } from "../book.js";
import { checkNeeds } from "../fields/needs.js";
import { attempt, type OpenFile } from "../fields/row.js";
import { conventionsOf, isFutureSymbol, tickerOf } from "../listings.js";
import type { Position, Sheet } from "../sheet.js";
import { costOf, currencyOf, multiplierOf, multipliersIn, priceIn, quantityOf } from "./holding.js";
import { linesOf, type StatementLine } from "./lines.js";
import { leftOutNotice, POSITION_NOTICES } from "./notices.js";
import { type PositionOnLine, reconciled } from "./reconcile.js";
import { giveSpots } from "./spots.js";

/** Marks below this share of a coin's spot, and below 1, are in the coin. */
const COIN_MARK = 1e-3;

/** A fault of the row becomes the position's error, if it is the first. */
function guarded({ line, position }: PositionOnLine, read: () => void): void {
  const outcome = attempt(line.row.entry, read);
  if (outcome) position.error ??= outcome.error;
}

/** Any code in the row may be a term sheet's id. */
const CODE = /\b(?=[\w-]*\d)(?:[A-Z][\w-]{3,29}|\d[A-Z\d]{5,11})\b/gi;
/** These are sized in dollars, and settled in the coin. */
const INVERSE_FUTURE = /^(BTC|ETH)-(?:PERPETUAL|\d\d?[A-Z]{3}\d\d)$/;

function heldIn(line: StatementLine, kind: Position["kind"], futures: Set<string>): PositionOnLine {
  const { row } = line;
  const coin = INVERSE_FUTURE.exec(line.name)?.[1];
  const isFutureOption =
    kind === "option" &&
    (/fut|\bfop\b/i.test(["assetClass", "type", "description"].map((role) => row.text(role)).join()) ||
      isFutureSymbol(line.name));
  const ticker =
    coin ??
    row.underlying() ??
    row.group ??
    (kind !== "option" ? line.name : isFutureOption ? line.name.split(" ")[0] : "");
  const underlying = kind === "option" ? conventionsOf(ticker, row.symbol).ticker : tickerOf(ticker);
  const name = row.text("symbol") ?? row.text("description") ?? "";
  const [currency, identifiers] = [
    currencyOf(row),
    row.entry.record.cells.join(" ").slice(0, 1000).match(CODE),
  ];
  const position: Position = {
    line: row.entry.record.line,
    name:
      (row.symbol?.root === "" ? `${underlying} ${name}` : name) ||
      underlying ||
      (kind === "option" ? "" : kind),
    ...{ underlying, kind, quantity: 0, multiplier: 1 },
    ...(currency && { currency }),
    ...(identifiers && { identifiers }),
    statedValue: line.value,
    error: undefined,
  };
  const isListedElse =
    row.symbol?.venue === "us" || row.conventions.kind === "coin" || row.conventions.kind === "index";
  const isOnFuture =
    kind === "future" ||
    (!isListedElse && (isFutureOption || futures.has(underlying) || row.conventions.kind === "future"));
  const held: PositionOnLine = { line, position, isOnFuture };
  // The options need a stock's price even if its quantity is faulty, and a failed row still shows its quantity.
  guarded(held, () => void (position.quantity = quantityOf(row)));
  guarded(held, () => {
    const price = (position.statedPrice =
      priceIn(row) ?? (kind === "option" ? undefined : row.number("spot")));
    if (kind !== "option") position.spot = price;
    if (coin && /size/i.test(row.side.columns.get("quantity")?.name ?? "")) position.quantity /= price ?? NaN;
    else position.multiplier = multiplierOf(line, position, price, isOnFuture);
    const shares = position.quantity * position.multiplier;
    const mark =
      price ?? (line.value === undefined || shares === 0 ? undefined : Math.abs(line.value / shares));
    Object.assign(
      position,
      kind === "option" ? { strike: row.field("strike"), spot: row.number("spot"), mark } : { spot: mark },
    );
  });
  return held;
}

/** A share is worth its price, so a value or a profit that is a round multiple of that belongs to something else. */
function isContradicted({
  line,
  position: { kind, quantity, multiplier, statedPrice },
}: PositionOnLine): boolean {
  const [byValue, byProfit] =
    kind === "stock" && multiplier === 1 ? multipliersIn(line, quantity, statedPrice) : [];
  return (byValue ?? (line.value === undefined ? byProfit : 1) ?? 1) >= 2;
}

function readOption({ line: { row }, position, isOnFuture }: PositionOnLine): void {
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
  const isStated =
    (options.market ?? options.volatility ?? row.text("volatility") ?? row.text("model")) !== undefined;
  const needsVolatility =
    !isStated &&
    !Object.keys(options.marketSpots ?? {}).some((name) => tickerOf(name) === position.underlying);
  const hasYield = (options.dividendYield ?? row.numberIfAny("dividendYield") ?? 0) !== 0;
  position.contract = contractIn(row, {
    spot: position.spot,
    underlying: isOnFuture && !hasYield ? "future" : undefined,
    volatility: isStated ? undefined : 0,
  });
  const { type, strike } = position.contract;
  if (!row.symbol)
    position.name = [position.name, strike, type, `${significant(DAYS_A_YEAR * years, 4)}d`].join(" ").trim();
  if (!needsVolatility || years === 0) position.mark = undefined;
  else if (position.mark === undefined)
    throw mustBe("volatility", undefined, "one, or a mark to imply it from");
}

/** Finishes the holdings of one underlying, which all have their spots. */
function* readGroup(group: PositionOnLine[], { note }: OpenFile): Work<void> {
  const { underlying } = group[0].position;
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
    yield;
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
      if (kind === "option") readOption(held);
    });
  }
}

export function* readPositions(file: OpenFile): Work<Required<Pick<Sheet, "positions" | "leftOut">>> {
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
  const lines = yield* linesOf(file);
  const futures = new Set(
    lines.flatMap(({ kind, row }) => (kind === "future" ? tickerOf(row.underlying() ?? "?") : [])),
  );
  const [held, leftOut]: [PositionOnLine[], Position[]] = [[], []];
  for (const line of lines) {
    if (line.kind === "cash" || line.kind === "total" || line.kind === "repeat") continue;
    const own = heldIn(line, line.kind === "unmodelled" ? "stock" : line.kind, futures);
    if (isContradicted(own)) line.kind = "unmodelled";
    if (line.kind === "unmodelled") leftOut.push(own.position);
    else held.push(own);
    yield;
  }
  giveSpots(held, file);
  for (const group of groupBy(held, ({ position }) => position.underlying)) yield* readGroup(group, file);
  const positions = reconciled(lines, held, file.note).map(({ position }) => position);
  if (leftOut.length > 0) file.note(leftOutNotice(leftOut));
  return { positions, leftOut };
}
