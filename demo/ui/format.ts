// Numbers as the page writes them.
import { digitsThatHold, type Greeks, TRADER_UNITS } from "mesoprice";

const formats = new Map<string, Intl.NumberFormat>();

/** `toLocaleString` would make a format for each number, which is slow enough to stall a table. */
function formatted(value: number, options: Intl.NumberFormatOptions = {}): string {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", options));
  return (formats.get(key) as Intl.NumberFormat).format(value);
}

export function figure(value: number | undefined, digits = 4): string {
  if (value === undefined) return "";
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(Math.min(digits - 1, 1));
  return formatted(value + 0, { maximumSignificantDigits: digits });
}

export function compact(value: number): string {
  return formatted(value, { notation: "compact", maximumSignificantDigits: 3 });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function money(value: number, decimals = 2): string {
  const text = formatted(Math.abs(value), {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
  });
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

export function percent(share: number, decimals = 1): string {
  return `${(100 * share).toFixed(decimals)}%`;
}

export const GREEK_NAMES = Object.keys(TRADER_UNITS) as (keyof Greeks)[];

/** In a trader's unit, with the digits that hold. */
export function greekText(name: keyof Greeks, value = 0, bound = 0): string {
  const { divisor } = TRADER_UNITS[name];
  return digitsThatHold(value / divisor, bound / divisor, 4);
}

export const inWords = (name: string): string =>
  name
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^./, (letter) => letter.toUpperCase());

/** As many decimals as an error of this size leaves worth showing. */
export const decimalsFor = (error: number): number =>
  Math.min(8, Math.max(2, 1 - Math.floor(Math.log10(error || 1))));

export const count = (value: number): string => formatted(value);

export const withFullStop = (text: string): string => (/[.?]$/.test(text) ? text : `${text}.`);
