// Option symbols and descriptions that carry type, strike and expiry.
import { dayOf, findDate, type Readings, readingsOfDay } from "../../base/calendar/dates.js";
import { parseNumber } from "../../base/common/number-text.js";
import { parseType } from "./tables/synonyms.js";

export interface OptionSymbol {
  /** The underlying's ticker, or that of a series on it. Empty where a description leaves that to its group. */
  root: string;
  type: "call" | "put";
  strike: number;
  expiry: Readings;
  /** Where options with symbols of this form trade. */
  venue?: "us" | "coin" | "india";
  multiplier?: number;
}

/** AAPL250620C00005000 by the OCC's rule, or with a plain strike as in .AIG190412C37.5. */
const OCC = /^(?:O:|[.-])?([A-Z][A-Z0-9./]{0,7}?)([\s_]*)(\d\d)(\d\d)(\d\d)([CP])(\d+(?:\.\d+)?)$/i;
/** SPY|20210115|25.00C, or BTC-27DEC24-50000-C. */
const SEPARATED =
  /^([$A-Z][A-Z0-9._]*)([|\- ])(\d{8}|\d{6}|\d{1,2}[A-Z]{3}\d\d)[|\- ](\d+(?:\.\d+)?)[|\- ]?W?([CP])$/i;
/** (SPX1221D1325-E): year, day, and a letter that is a call's month from A and a put's from M. */
const MONTH_CODED = /\(([A-Z]+\d??)(\d\d)(\d\d)([A-X])(\d+(?:\.\d+)?)(?:-\w)?\)$/;

/** A description that ends in the OCC's symbol and the multiplier. */
const BRACKETED = /\[(\S+ *\d{6}[CP]\d{8}) (\d+)\]$/;

/** ./MNQM6 MQ3K6 260515P20000: the future, the option's own series, and its terms. */
const ON_A_FUTURE = /^\.(\/[A-Z\d]{2,3}?[FGHJKMNQUVXZ]\d) ?\w* +(\d\d)(\d\d)(\d\d)([CP])(\d*\.?\d+)$/;

const NUMBER = "(\\d[\\d,]*(?:\\.\\d+)?)";
const TYPE = "(?<![a-z&.'])(call|put|[cp]e?)(?![a-z&.'])";
/** Where a description has its strike, from the surest place to the least. */
const STRIKES = [
  `[$€£]\\s?${NUMBER}`,
  `${NUMBER}\\s?${TYPE}`,
  `${TYPE}\\s?${NUMBER}`,
  `\\t\\s*@?\\s*${NUMBER}`,
].map((pattern) => new RegExp(pattern, "i"));

function dated(year: string, month: string | number, day: string): Readings | undefined {
  return readingsOfDay("the symbol's date", dayOf(Number(year), Number(month), Number(day)));
}

function coded(cell: string): Partial<OptionSymbol> | undefined {
  let m: RegExpExecArray | null;
  if ((m = BRACKETED.exec(cell))) return { ...coded(m[1]), multiplier: Number(m[2]) };
  if ((m = ON_A_FUTURE.exec(cell)))
    return { root: m[1], type: parseType(m[5]), strike: Number(m[6]), expiry: dated(m[2], m[3], m[4]) };
  if ((m = OCC.exec(cell))) {
    const [, root, gap, first, second, third, letter, digits] = m;
    const isPadded = digits.length === 8 && !digits.includes(".");
    // One broker puts the year last, and marks that form by its underscore.
    const expiry = gap === "_" && !isPadded ? dated(third, first, second) : dated(first, second, third);
    return {
      root,
      type: parseType(letter),
      strike: Number(digits) / (isPadded ? 1000 : 1),
      expiry,
      venue: "us",
    };
  }
  if ((m = SEPARATED.exec(cell))) {
    const [, root, gap, date, strike, letter] = m;
    const venue = gap === "-" && /^(?:BTC|ETH|SOL|XRP|BNB|DOGE)/i.test(root) ? "coin" : undefined;
    return {
      root,
      type: parseType(letter),
      strike: Number(strike),
      expiry: findDate(/^\d{6}$/.test(date) ? `20${date}` : date),
      venue,
    };
  }
  if (!(m = MONTH_CODED.exec(cell))) return undefined;
  const code = m[4].charCodeAt(0) - "A".charCodeAt(0);
  return {
    root: m[1],
    type: code < 12 ? "call" : "put",
    strike: Number(m[5]),
    expiry: dated(m[2], (code % 12) + 1, m[3]),
    venue: "us",
  };
}

/** A date, a word for the type and a strike in any order, as in "XYZ 3/20/26 C85" or "PUT (XYZ) MAR 20 26 $85". */
function described(cell: string): Partial<OptionSymbol> | undefined {
  const expiry =
    /\d/.test(cell) && cell.includes(" ") && !/^1\/\d+ [A-Z]/.test(cell) ? findDate(cell) : undefined;
  if (!expiry) return undefined;
  const rest = cell.replace(expiry.text, "\t");
  // A ticker can be a lone C or P, so a whole word wins, and then the last letter.
  const words = rest.match(new RegExp(TYPE, "gi")) ?? [];
  const word = words.find((each) => each.length > 2) ?? words.at(-1);
  const dated = rest.slice(rest.indexOf("\t"));
  const found = [dated, rest].flatMap((part) => STRIKES.map((pattern) => pattern.exec(part))).find(Boolean);
  const strike = parseNumber(found?.slice(1).find((part) => /^\d/.test(part)) ?? "");
  const named = rest.replace(/\((?:week|quarter|month|mini|eom|am\b|pm\b)[^)]*\)/i, "");
  const [, bracketed, first] = /.*?\(([A-Z.]+)\)|^(?:(?:call|put)\s+)?[$^.-]?([^\s]+)/i.exec(named) ?? [];
  // One broker writes the multiplier before the date, and the ticker only on the group's first row.
  const size = /(?:^| )(10{1,3}) +\t/.exec(named)?.[1];
  const root = bracketed ?? (first === size ? "" : first);
  return {
    root,
    type: parseType(word ?? ""),
    strike,
    expiry,
    ...(size && { multiplier: Number(size) }),
    ...(/^[cp]e$/i.test(word ?? "") && { venue: "india" }),
  };
}

export function typeAndStrikeIn(cell: string): Pick<OptionSymbol, "type" | "strike"> | undefined {
  const [, written, word] =
    /(?:^|\s)\$?(\d*\.?\d+) (call|put)\b(?! ?writ| ?spread)/i.exec(cell.slice(0, 200)) ?? [];
  const type = word && parseType(word);
  return type ? { type, strike: Number(written) } : undefined;
}

export function parseSymbol(cell: string): OptionSymbol | undefined {
  const found = cell.length > 8 && cell.length < 120 ? (coded(cell) ?? described(cell)) : undefined;
  return found?.root !== undefined && found.type && found.strike !== undefined && found.expiry
    ? (found as OptionSymbol)
    : undefined;
}
