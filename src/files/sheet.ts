// What the reader makes of a file.
import type { Exercise, OptionType } from "../contract/contract.js";
import type { PriceResult } from "../engine/result.js";
import type { DecimalMark } from "../input/numbers.js";
import type { Contract } from "../models/registry.js";
import type { DateOrder } from "./dates.js";
import type { SheetKind } from "./synonyms.js";

/** Each of these overrides the file. The names are those of the command line's flags. */
export interface SheetOptions {
  /** Default: a book if the file has volatilities and no quotes, else a chain. */
  kind?: SheetKind;
  /** The file's name. A date in it is the expiry, if nothing else gives one. */
  name?: string;
  type?: OptionType;
  exercise?: Exercise;
  spot?: number;
  rate?: number;
  dividendYield?: number;
  volatility?: number;
  /** The quote date, such as 2024-03-15. */
  date?: string;
  /** Years, or a date. */
  expiry?: string;
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  /** Which of rate, dividendYield and volatility are in percent though they show no sign. */
  percent?: readonly string[];
  encoding?: string;
}

export interface Quote {
  type?: OptionType;
  strike?: number;
  /** Years. */
  expiry?: number;
  price?: number;
  /** `mid` of bid and ask or as the file gives it, else the `last` price. */
  priceSource?: "mid" | "last";
}

export interface SheetRow {
  /** In the file, from 1; for JSON, the place in the array. */
  line: number;
  /** The row as it was written, in the order of `Sheet.columns`. */
  cells: readonly string[];
  /** In a chain it has no volatility. */
  contract?: Contract;
  quote?: Quote;
  /** Why there is no contract. */
  error?: string;
  /** Whether the row is faulty, and not merely an expired option or one without a quote. */
  isFaulty?: boolean;
}

export interface Sheet {
  kind: SheetKind;
  columns: string[];
  /** A line with a call beside a put gives two. */
  rows: SheetRow[];
  /** Which columns were used, and what was assumed. */
  notes: string[];
}

/** A sheet whose rows may be gone through only once. */
export interface OpenSheet extends Omit<Sheet, "rows"> {
  rows: Iterable<SheetRow>;
  size: number;
}

export function opened(sheet: Sheet): OpenSheet {
  return { ...sheet, size: sheet.rows.length };
}

export interface ValuedRow extends SheetRow {
  /** In a chain: by `mean`, at the implied volatility, with all Greeks. */
  result?: PriceResult;
  impliedVolatility?: number;
}
