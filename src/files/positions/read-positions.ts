// From a table of holdings to positions. Each option takes its spot from its own row, or from the rest of the file.
import { isoDate } from "../../calendar/dates.js";
import { groupBy } from "../../common/collections.js";
import { InputError, mustBe } from "../../common/errors.js";
import { significant } from "../../common/format.js";
import { LIMITS } from "../../common/limits.js";
import { DAYS_A_YEAR } from "../../contract/contract.js";
import { median } from "../../numerics/statistics.js";
import { isFutureSymbol } from "../file-name.js";
import type { Side } from "../layout.js";
import { FILE_NOTICES } from "../notices.js";
import { type FileContext, isFileFault, RowReader } from "../row-reader.js";
import { contractIn, readSides } from "../rows.js";
import type { Position } from "../sheet.js";
import type { Table } from "../table.js";
import { kindOf, markOf, multiplierOf, quantityOf, tickerOf, USUAL_MULTIPLIER } from "./holding.js";

const EUROPEAN_INDICES =
  /^(?:SPX|XSP|NDX|XND|RUT|MRUT|VIX|DJX|XEO|DAX|ODAX|SX5E|OESX|NIFTY|BANKNIFTY|BTC|ETH)$/;

interface Held {
  position: Position;
  row: RowReader;
  side: Side;
}

/** A fault of the row becomes the position's error. */
function attempt({ position }: Held, read: () => void): void {
  try {
    if (position.error === undefined) read();
  } catch (error) {
    if (!(error instanceof InputError) || isFileFault(error)) throw error;
    position.error = error.message;
  }
}

function readHoldings({ data }: Table, context: FileContext): Held[] {
  const others: number[] = [];
  const held = data.flatMap((entry): Held[] => {
    const {
      record: { line, cells },
      layout: {
        sides: [side],
      },
    } = entry;
    const row = new RowReader(entry, side, context);
    const [fault] = readSides(entry, context, () => undefined);
    const kind = kindOf(row);
    if (!kind && !fault) return (others.push(line), []);
    const name = row.text("symbol") ?? "";
    const underlying = tickerOf(row.underlying() ?? (kind === "option" ? "" : name));
    const each: Held = {
      row,
      side,
      position: {
        line,
        name: name || underlying || (kind === "option" ? "" : (kind ?? "")),
        underlying,
        kind: kind ?? "option",
        quantity: 0,
        multiplier: 1,
        error: fault?.error,
      },
    };
    const { position } = each;
    attempt(each, () => {
      // The options need a stock's price even if its own quantity is faulty.
      if (kind !== "option") position.spot = markOf(row, 0) ?? row.number("spot");
      position.quantity = quantityOf(row);
      const multiplier = multiplierOf(row, cells);
      if (multiplier === undefined && kind === "future")
        throw mustBe("multiplier", undefined, "a column of multipliers for futures");
      if (multiplier === undefined && kind === "option")
        context.note(FILE_NOTICES.assumedMultiplier({ multiplier: USUAL_MULTIPLIER }));
      position.multiplier = multiplier ?? (kind === "option" ? USUAL_MULTIPLIER : 1);
      if (kind === "option") position.strike = row.strike();
      const mark = markOf(row, position.quantity * position.multiplier);
      [position.spot, position.mark] =
        kind === "option" ? [row.number("spot"), mark] : [mark ?? row.number("spot"), undefined];
    });
    return [each];
  });
  if (others.length > 0) context.note(FILE_NOTICES.cashAndTotals({ lines: others.slice(0, 20) }));
  return held;
}

/** A call and a put of one strike and expiry are the forward between them. */
function spotByParity(group: Held[], { options }: FileContext): number | undefined {
  const marked = group.filter(
    ({ position }) => position.kind === "option" && position.mark && !position.error,
  );
  const terms: { type: string; strike: number; years: number; mark: number; row: RowReader }[] = [];
  for (const each of marked) {
    const { row, position } = each;
    attempt(each, () =>
      terms.push({
        type: row.type(),
        strike: row.strike() ?? NaN,
        years: row.term().years,
        mark: position.mark as number,
        row,
      }),
    );
  }
  const spots = groupBy(terms, ({ strike, years }) => `${strike} ${years}`).flatMap((twins) => {
    const [call, put] = ["call", "put"].map((wanted) => twins.find(({ type }) => type === wanted));
    if (!call || !put) return [];
    const [cash, stock] = (["rate", "dividendYield"] as const).map((role) =>
      Math.exp(-(options[role] ?? call.row.numberIfAny(role) ?? 0) * call.years),
    );
    return (call.mark - put.mark + call.strike * cash) / stock;
  });
  return median(spots) > 0 ? median(spots) : undefined;
}

function giveSpots(held: Held[], context: FileContext): void {
  const { options, spot: stated, note } = context;
  const named = [...new Set(held.map(({ position }) => position.underlying).filter(Boolean))];
  const single = options.spot ?? options.market?.spot;
  if (single !== undefined && named.length > 1) {
    const problem = `is that of one underlying, and the file has ${named.slice(0, 8).join(", ")}`;
    if (options.market) throw new InputError("market", undefined, `${problem}: split the file`);
    throw new InputError(
      "spot",
      single,
      `${problem}. Give each its own, as in --spot ${named[0]}=100,${named[1]}=50`,
    );
  }
  const given = new Map(
    Object.entries(options.spots ?? {}).map(([ticker, spot]) => [tickerOf(ticker), spot]),
  );
  const stray = [...given.keys()].find((ticker) => !named.includes(ticker));
  if (stray !== undefined)
    throw mustBe("spot", stray, `for one of the file's underlyings: ${named.slice(0, 20).join(", ")}`);
  if (named.length === 1) for (const { position } of held) position.underlying = named[0];
  for (const group of groupBy(held, ({ position }) => position.underlying)) {
    const { underlying } = group[0].position;
    const forced = given.get(underlying) ?? single;
    const priced = group.map(({ position }) => position).filter(({ spot }) => spot !== undefined);
    // With no ticker, rows share a spot only if they all agree on it.
    const isOne = underlying !== "" || priced.every(({ spot }) => spot === priced[0].spot);
    let shared = isOne ? (priced.find(({ kind }) => kind !== "option") ?? priced[0])?.spot : undefined;
    if (forced === undefined && priced.length === 0) {
      shared = (named.length <= 1 ? stated?.value : undefined) ?? spotByParity(group, context);
      if (shared)
        note(
          FILE_NOTICES.assumedSpot({
            spot: shared,
            underlying,
            line: shared === stated?.value ? stated.line : undefined,
          }),
        );
    }
    for (const { position } of group) {
      position.spot = forced ?? position.spot ?? shared;
      if (!isOne && position.spot !== undefined) position.underlying = `spot ${position.spot}`;
    }
  }
}

function readOption({ position, row, side }: Held, context: FileContext, isOnFuture: boolean): void {
  const { options, note } = context;
  const { years, day, stamp } = row.term();
  if (stamp && day !== undefined)
    [position.date, position.expiryDate] = [context.clock.textOf(stamp), isoDate(day)];
  if (years < 0)
    throw new InputError(
      "expiry",
      years,
      "is before the date of the positions: remove the row, or set an earlier --date",
    );
  if (position.strike === undefined)
    throw mustBe("strike", undefined, "a column of strikes, or a symbol such as AAPL260619C00200000");
  const lacks = (role: "rate" | "volatility"): boolean =>
    !options.market && options[role] === undefined && row.text(role) === undefined;
  const needsVolatility = lacks("volatility") && row.text("model") === undefined;
  const style = row.symbol && !EUROPEAN_INDICES.test(position.underlying) ? "american" : "european";
  if (row.exercise() === undefined)
    note(
      FILE_NOTICES.assumedOptions({
        options: { exercise: style },
        scope: row.symbol && (style === "american" ? "stocks" : "indices"),
      }),
    );
  if (lacks("rate")) note(FILE_NOTICES.assumedOptions({ options: { rate: 0 } }));
  position.contract = contractIn(row, side, context, {
    spot: position.spot,
    underlying:
      isOnFuture && !row.numberIfAny("dividendYield") && !options.dividendYield ? "future" : undefined,
    exercise: style,
    rate: 0,
    volatility: needsVolatility ? 0 : undefined,
  });
  const { type, strike } = position.contract;
  if (!row.symbol)
    position.name = [position.name, strike, type, `${significant(DAYS_A_YEAR * years, 4)}d`].join(" ").trim();
  if (!needsVolatility || years === 0) position.mark = undefined;
  else if (position.mark === undefined)
    throw mustBe("volatility", undefined, "one, or a mark to imply it from");
}

export function readPositions(table: Table, context: FileContext): Position[] {
  if (table.data.length > LIMITS.positions)
    throw new InputError(
      "file",
      table.data.length,
      `has ${table.data.length} positions, and the limit is ${LIMITS.positions}: split it`,
    );
  const held = readHoldings(table, context);
  giveSpots(held, context);
  const futures = new Set(
    held.flatMap(({ position }) => (position.kind === "future" && position.underlying) || []),
  );
  for (const each of held) {
    const { spot, underlying, kind } = each.position;
    attempt(each, () => {
      if (spot === undefined)
        throw new InputError(
          "spot",
          spot,
          `is missing: add a column of spots or a row for the stock, or set --spot ${underlying && `${underlying}=`}100`,
        );
      if (!(spot > 0 && spot <= LIMITS.money)) throw mustBe("spot", spot, "a number above 0");
      if (kind === "option") readOption(each, context, futures.has(underlying) || isFutureSymbol(underlying));
    });
  }
  return held.map(({ position }) => position);
}
