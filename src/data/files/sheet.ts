// What the reader makes of a file.
import type { DateOrder } from "../../base/calendar/dates.js";
import { mustBe } from "../../base/common/errors.js";
import type { Notice } from "../../base/common/notices.js";
import type { DecimalMark } from "../../base/common/number-text.js";
import type { PriceResult } from "../../engine/result.js";
import type { Exercise, OptionType } from "../../finance/contract/contract.js";
import type { Market } from "../../finance/market/market.js";
import type { Contract } from "../../finance/models/registry.js";
import { noteOf } from "./notices.js";
import type { SheetKind } from "./tables/synonyms.js";

/** Each of these overrides the file. The names are those of the command line's flags. */
export interface SheetOptions {
  /** Default: a book if the file has volatilities and no quotes, else a chain. `positions` gives no rows but those. */
  kind?: SheetKind | "positions";
  /** The file's name. A date in it is the expiry if nothing else gives one, and else the quote date. */
  name?: string;
  type?: OptionType;
  exercise?: Exercise;
  underlying?: Contract["underlying"];
  /** Cash or proportional, of one stock. A time may be a date or a span, as text. */
  dividends?: readonly ({ time: number | string } & ({ amount: number } | { fraction: number }))[];
  dividendModel?: Contract["dividendModel"];
  spot?: number;
  /** For positions: spots by ticker. */
  spots?: Readonly<Record<string, number>>;
  /** For positions in a market of named assets: its spots. Rows on those assets then need no spot and no volatility. */
  marketSpots?: Readonly<Record<string, number>>;
  /** For positions: that of all options and futures, or by ticker. */
  multiplier?: number | Readonly<Record<string, number>>;
  rate?: number;
  dividendYield?: number;
  volatility?: number;
  /** For a book or positions. It outranks the file's columns, and the options above outrank it. */
  market?: Market;
  /** The quote date, such as 2024-03-15 or "2024-03-15 10:30 ET". */
  date?: string;
  /** Years, or a date. */
  expiry?: string;
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  /** Which of rate, dividendYield and volatility are in percent though they show no sign. */
  percent?: readonly string[];
  encoding?: string;
  /** When an expiry without a time of day ends, such as "16:00" (the default) or "17:30 Europe/Berlin". */
  close?: string;
  /** Headers by field, where the reader does not find them itself: `{ strike: "Basis" }`. */
  columns?: Readonly<Record<string, string>>;
  /** The unit of expiries that are plain numbers. */
  expiryUnit?: "days" | "years";
  /** What a chain's strikes and prices are multiplied by. */
  strikeScale?: number;
  priceScale?: number | "spot";
}

export interface Quote {
  type?: OptionType;
  strike?: number;
  /** Years. */
  expiry?: number;
  price?: number;
  /** `mid` of bid and ask or as the file gives it, else the venue's `mark` or the `last` price. */
  priceSource?: "mid" | "mark" | "last";
  /** As the file has them, in the unit of the price. */
  bid?: number;
  ask?: number;
  /** Its ticker, if the file has one. */
  underlying?: string;
  /** The market in which the volatility is implied. */
  spot?: number;
  forward?: number;
  discount?: number;
}

/** What a chain's rows of one expiry share. Dates are ISO, and absent where the file has none. */
export interface Listing {
  /** Tells the file's underlyings and quote times apart. Empty if it has one. */
  snapshot: string;
  date?: string;
  expiryDate?: string;
  /** Money for one point of an option's price, if its symbol says. */
  multiplier?: number;
}

/** One option of a file: its contract, or the reason why it has none. */
export interface SheetRow {
  /** In the file, from 1; for JSON, the place among its options. */
  line: number;
  /** The row as it was written, in the order of `Sheet.columns`. */
  cells: readonly string[];
  /** In a chain it has no volatility. */
  contract?: Contract;
  quote?: Quote;
  /** In a chain: the same for rows of one underlying, quote time and expiry. */
  smile?: number;
  listing?: Listing;
  /** Why there is no contract. */
  error?: string;
  /** Whether the row is faulty, and not merely an expired option or one without a quote. */
  isFaulty?: boolean;
}

/** Options, shares or futures that are held. */
export interface Position {
  line: number;
  /** Its symbol, or its terms in words. */
  name: string;
  /** The ticker, or empty. */
  underlying: string;
  kind: "option" | "stock" | "future";
  /** Negative if sold. */
  quantity: number;
  /** Shares for each. */
  multiplier: number;
  spot?: number;
  /** An option's, even if it has no contract. */
  strike?: number;
  /** An option's. With a `mark`, its volatility is implied from that. */
  contract?: Contract;
  mark?: number;
  /** What was paid for all of it, if the file says; negative for what was sold. */
  cost?: number;
  currency?: string;
  /** The row's own price and market value, and the ISIN, CUSIP or other codes that it carries. */
  statedPrice?: number;
  statedValue?: number;
  identifiers?: string[];
  /** As in a `Listing`. */
  date?: string;
  expiryDate?: string;
  /** Why it cannot be valued. */
  error?: string;
}

/** A file as the reader understood it: its rows, and notes on how it was read. */
export interface Sheet {
  kind: SheetKind;
  columns: string[];
  /** A line with a call beside a put gives two. */
  rows: SheetRow[];
  /** For `riskOf`, where the file has a column of quantities. */
  positions?: Position[];
  /** Holdings that are no plain share, option or future. `riskOf` values those that name a term sheet, and counts the rest as missing. */
  leftOut?: Position[];
  /** Which columns were used, and what was assumed. Those that start with "Warning:" say what looks wrong. */
  notes: string[];
  /** The same as data. */
  notices?: Notice[];
}

/** A sheet whose rows may be gone through only once. */
export interface OpenSheet extends Omit<Sheet, "rows" | "notes"> {
  /** Reading the rows can add to them. */
  notices: Notice[];
  rows: Iterable<SheetRow>;
  size: number;
}

/** Adds to the sheet's notes and notices, in place. */
export function withNotice(sheet: Sheet, ...notices: Notice[]): Sheet {
  sheet.notes.push(...notices.map((notice) => noteOf(notice)));
  (sheet.notices ??= []).push(...notices);
  return sheet;
}

/** A row with its price, or with its implied volatility and Greeks. */
export interface ValuedRow extends SheetRow {
  /** In a chain: by `mean`, at the implied volatility, with all Greeks. */
  result?: PriceResult;
  impliedVolatility?: number;
}

export function checkSheet(sheet: Sheet): void {
  if (!Array.isArray(sheet?.rows)) throw mustBe("sheet", sheet, "what readSheet or loadSheet returns");
}
