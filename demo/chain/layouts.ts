// How valued rows become the lines of a table: one to a line, or a strike's call beside its put.
import type { ValuedRow } from "mesoprice";
import { expiryText, marketValues, type QuotedLeg } from "../strategy/leg-values.js";
import { type Column, termsOf } from "./columns.js";
import { words } from "./fields.js";

type Side = "call" | "put";
/** A row alone, or the rows of one strike. `any` gives what they share. */
export type Line = Partial<Record<Side, ValuedRow>> & { any: ValuedRow };

export interface Head {
  title: string;
  side?: Side;
  /** A narrow screen leaves it out. */
  isSpare?: boolean;
}

export interface Cell {
  text: string;
  hint?: string;
  isInTheMoney?: boolean;
  /** What a click on it buys. */
  quoted?: QuotedLeg;
}

export interface ShownLine {
  /** One for each head, or fewer if the remark takes the rest. */
  cells: Cell[];
  remark: string;
}

export interface Layout {
  isPaired: boolean;
  heads: Head[];
  linesOf(rows: ValuedRow[]): Line[];
  /** What a line is sorted by under this head. */
  keyOf(line: Line, head: number): ReturnType<Column["key"]>;
  show(line: Line): ShownLine;
}

/** The title of the column with Buy and Sell. */
export const TRADE = "trade";
const TRADE_COLUMN: Column = {
  title: TRADE,
  key: () => undefined,
  text: () => "",
  paired: "always",
  isResult: true,
};

function quotedLegOf({ contract, quote, listing, impliedVolatility }: ValuedRow): QuotedLeg | undefined {
  if (!contract || !quote || impliedVolatility === undefined) return undefined;
  const { type, strike, expiry } = contract;
  return {
    leg: { type, strike: String(strike), expiry: expiryText(expiry, listing), price: String(quote.price) },
    life: expiryText(expiry),
    market: { ...marketValues(contract, listing?.date), multiplier: String(listing?.multiplier ?? 100) },
    // Each expiry of futures options may have its own future.
    origin: [
      listing?.date,
      listing?.snapshot,
      listing?.multiplier,
      contract.underlying === "future" || contract.spot,
    ].join(),
  };
}

const remarkOn = (row: ValuedRow): string =>
  row.error === undefined ? words.sentences(row.result?.notices) : words.reword(row.error);

function cellOf(column: Column, row: ValuedRow): Cell {
  const { type, strike = 0, spot = strike } = row.quote ?? {};
  return {
    text: column.text(row),
    isInTheMoney: type === "call" ? strike < spot : strike > spot,
    quoted: quotedLegOf(row),
  };
}

export function listLayout(given: Column[], canTrade: boolean): Layout {
  const columns = canTrade ? [...given, TRADE_COLUMN] : given;
  return {
    isPaired: false,
    heads: columns.map(({ title }) => ({ title })),
    linesOf: (rows) => rows.map((any) => ({ any })),
    keyOf: ({ any }, head) => columns[head].key(any),
    show: ({ any }) => ({
      cells: columns.filter(({ isResult }) => !(isResult && any.error)).map((column) => cellOf(column, any)),
      remark: remarkOn(any),
    }),
  };
}

function pairsOf(rows: ValuedRow[]): Line[] {
  const [lines, latest] = [[] as Line[], new Map<string, Line>()];
  for (const row of rows) {
    const { type, strike } = termsOf(row);
    const key = `${row.smile} ${strike}`;
    const open = latest.get(key);
    if (type && open && !open[type] && row.smile !== undefined) open[type] = row;
    else latest.set(key, lines[lines.push({ any: row, ...(type && { [type]: row }) }) - 1]);
  }
  return lines;
}

/** `shared` names the columns that stand between calls and puts. */
export function pairedLayout(columns: Column[], shared: string[]): Layout {
  const own = columns.filter(({ paired }) => paired);
  const places: { column: Column; side?: Side }[] = [
    ...[TRADE_COLUMN, ...own].map((column) => ({ column, side: "call" as const })),
    ...columns.filter(({ title }) => shared.includes(title)).map((column) => ({ column })),
    ...[...own, TRADE_COLUMN].map((column) => ({ column, side: "put" as const })),
  ];
  return {
    isPaired: true,
    heads: places.map(({ column, side }) => ({
      title: column.title,
      side,
      isSpare: column.paired === "spare",
    })),
    linesOf: pairsOf,
    keyOf(line, head) {
      const { column, side = "any" } = places[head];
      return line[side] && column.key(line[side]);
    },
    show(line) {
      if (!line.call && !line.put) return { cells: [], remark: `Line ${line.any.line}: ${line.any.error}` };
      const cells = places.map(({ column, side }): Cell => {
        const row = side && line[side];
        if (!row) return { text: side ? "" : column.text(line.any) };
        const cell = cellOf(column, row);
        return column.isResult && column !== TRADE_COLUMN
          ? { ...cell, text: cell.text || "–", hint: remarkOn(row) }
          : cell;
      });
      return { cells, remark: "" };
    },
  };
}
