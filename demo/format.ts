// Numbers and messages as the page writes them.
import { describeNotice, digitsThatHold, type Greeks, type Notice, TRADER_UNITS } from "mesoprice";

export function figure(value: number | undefined, digits = 4): string {
  if (value === undefined) return "";
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(Math.min(digits - 1, 1));
  return (value + 0).toLocaleString("en-US", { maximumSignificantDigits: digits });
}

export function compact(value: number): string {
  return value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function money(value: number, decimals = 2): string {
  const text = Math.abs(value).toLocaleString("en-US", {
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

/** Options whose fields are not labelled by their own names. */
const LABELS: Partial<Record<string, string>> = {
  column: "Columns",
  date: "Quote date",
  close: "Options expire at",
  expiryUnit: "Expiries in",
  decimal: "Decimal mark",
};
const IN_PERCENT = ["rate", "dividendYield", "volatility"];

export const inWords = (name: string): string =>
  name
    .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
    .replace(/^./, (letter) => letter.toUpperCase());

/** An option as its field is labelled, with a value as it would be typed there. */
function fieldAndValue(option: string, value?: string | number): string {
  const label = LABELS[option] ?? inWords(option);
  if (value === undefined) return `“${label}”`;
  const isPercent = IN_PERCENT.includes(option) && Number.isFinite(Number(value));
  return `“${label}: ${isPercent ? `${figure(100 * Number(value))}%` : value}”`;
}

/** A notice as the page words it. */
export function sentenceOf(notice: Notice): string {
  const text = describeNotice(notice, fieldAndValue);
  return text[0].toUpperCase() + text.slice(1);
}

export const sentencesOf = (notices: readonly Notice[] = []): string => notices.map(sentenceOf).join(" ");

/** The reader's errors name the command line's flags; here they are fields. */
export function withoutFlags(text: string): string {
  const flag =
    /--([a-z][a-z-]*)(?: ([-\d][^\s,:]*(?<!\.)|[\w,]+=[^\s,:]*(?<!\.)|(?:day|month)-first|days|years|point|comma|none|call))?/g;
  return text.replace(flag, (_, name: string, value?: string) =>
    fieldAndValue(
      name.replace(/-(.)/g, (__, letter: string) => letter.toUpperCase()),
      value,
    ),
  );
}

export const withFullStop = (text: string): string => (/[.?]$/.test(text) ? text : `${text}.`);
