// Numbers as people and spreadsheets write them.

export type DecimalMark = "point" | "comma";

const PLACEHOLDER = /^(?:[-–—.?]*|#?n\/?a|nan|null|none|nil|unch|<empty>)$/i;
const CELL_ERROR = /^(?:#(?:n\/a|name\?|[a-z/0]+!|nv|bezug!)|err:\d+)$/i;
/** No number needs more characters. It keeps the patterns below quick on any cell. */
const LONGEST_NUMBER = 400;
const CURRENCY = /^(?:us\$|usd|eur|gbp|inr|chf|rs\.?|[$€£¥₹])\s*|\s*(?:usd|eur|gbp|inr|chf|[$€£¥₹])$/gi;
const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
// Groups of three, or of two before the last as in lakhs.
const GROUPED = {
  point: /^[-+]?[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?$/,
  comma: /^[-+]?[1-9]\d{0,2}(?:\.\d{2,3})*\.\d{3}(?:,\d*)?$/,
};

export function isMissing(cell: string): boolean {
  return PLACEHOLDER.test(cell) || isCellError(cell);
}

/** What a spreadsheet shows where a formula failed. */
export function isCellError(cell: string): boolean {
  return (cell[0] === "#" || cell[3] === ":") && CELL_ERROR.test(cell);
}

/** Sign, digits and separators, with currency, percent sign and grouping spaces taken off. */
function bare(cell: string): string {
  const signed = cell
    .replace(/^\((.*)\)$/, "-$1")
    .replace(/^[−–]/, "-")
    .replace(/\s*%$/, "");
  const sign = /^[-+]/.exec(signed)?.[0] ?? "";
  const digits = signed
    .slice(sign.length)
    .replace(CURRENCY, "")
    .replace(/(?<=\d)[\s'’](?=\d{3}(?!\d))/g, "");
  return /^[\d.,]+-$/.test(digits) ? `-${digits.slice(0, -1)}` : sign + digits;
}

/** Undefined unless the whole cell is a number. A percent sign divides by 100. */
export function parseNumber(cell: string, mark: DecimalMark = "point"): number | undefined {
  if (cell.length > LONGEST_NUMBER) return undefined;
  if (mark === "point" && PLAIN.test(cell)) return Number(cell);
  const [group, decimal] = mark === "point" ? [",", "."] : [".", ","];
  let text = bare(cell);
  if (text.includes(group)) {
    if (!GROUPED[mark].test(text)) return undefined;
    text = text.replaceAll(group, "");
  }
  text = text.replace(decimal, ".");
  if (!PLAIN.test(text)) return undefined;
  return cell.endsWith("%") ? fromPercent(Number(text)) : Number(text);
}

/** Shifts the decimal digits, so that 5.1% is exactly the number that 0.051 is. */
export function fromPercent(value: number): number {
  if (!Number.isFinite(value)) return value;
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) - 2}`);
}

/** The decimal mark that a cell proves; `either` for one like 1,234 that reads two ways. */
export function markShownBy(cell: string): DecimalMark | "either" | undefined {
  if (!/[.,]/.test(cell)) return undefined;
  const [asPoint, asComma] = [parseNumber(cell, "point"), parseNumber(cell, "comma")];
  if (asPoint === undefined) return asComma === undefined ? undefined : "comma";
  return asComma === undefined ? "point" : "either";
}

/** The text itself, where it is no number or has a comma that could mean two things. */
export const plainNumber = (text: string): number | string =>
  text.includes(",") ? text : (parseNumber(text) ?? text);
