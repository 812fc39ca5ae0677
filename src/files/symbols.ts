// Option symbols that carry type, strike and expiry.
import { dayOf, findDate } from "./dates.js";

export interface OptionSymbol {
  type: "call" | "put";
  strike: number;
  expiryDay: number;
}

/** AAPL250620C00005000 by the OCC's rule, or with a plain strike as in .AIG190412C37.5. */
const OCC = /^(?:O:|[.-])?[A-Z][A-Z0-9./]{0,7}?[\s_]*(\d\d)(\d\d)(\d\d)([CP])(\d+(?:\.\d+)?)$/i;
/** SPY|20210115|25.00C, or BTC-27DEC24-50000-C. */
const SEPARATED = /^[$A-Z][A-Z0-9._]*[|\- ](\d{8}|\d{1,2}[A-Z]{3}\d\d)[|\- ](\d+(?:\.\d+)?)[|\- ]?W?([CP])$/i;

export function parseSymbol(cell: string): OptionSymbol | undefined {
  const symbol = (letter: string, strike: number, expiryDay: number | undefined): OptionSymbol | undefined =>
    expiryDay === undefined
      ? undefined
      : { type: letter.toUpperCase() === "C" ? "call" : "put", strike, expiryDay };
  const occ = OCC.exec(cell);
  if (occ) {
    const [, year, month, day, letter, digits] = occ;
    return symbol(
      letter,
      Number(digits) / (/^\d{8}$/.test(digits) ? 1000 : 1),
      dayOf(Number(year), Number(month), Number(day)),
    );
  }
  const parts = SEPARATED.exec(cell);
  return parts ? symbol(parts[3], Number(parts[2]), findDate(parts[1])?.["day-first"]) : undefined;
}
