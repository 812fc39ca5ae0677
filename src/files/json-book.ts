import { plainNumber } from "../input/flat-fields.js";
import { parseContract } from "../input/parse-contract.js";
import { InputError, messageOf } from "../common/errors.js";
import { checkRowCount, contentOf } from "./records.js";
import type { Sheet, SheetOptions, SheetRow } from "./sheet.js";

const OVERRIDES = ["type", "exercise", "spot", "rate", "dividendYield", "volatility"] as const;

export function looksLikeJson(text: string): boolean {
  // Some vendors put their CSV headers in square brackets.
  return /^\s*(?:\{|\[\s*(?:[{\]["\d]|null|$))/.test(text.slice(0, 4096));
}

/** Fields that only label a row. Any other unknown one may be a misspelling, and is refused. */
const LABELS = ["id", "name", "note"];

/** Forgives letter case, stray spaces and numbers in quotes, as the CSV reader does. */
function tidied(item: Record<string, unknown>): Record<string, unknown> {
  const tidy = (name: string, value: unknown): unknown =>
    typeof value === "string" ? plainNumber(contentOf(value).toLowerCase(), name) : value;
  return Object.fromEntries(
    Object.entries(item).flatMap(([name, value]) =>
      LABELS.includes(name) ? [] : [[name, tidy(name, value)]],
    ),
  );
}

/** A JSON array of contracts, with the fields that the library takes. */
export function readJsonBook(text: string, options: SheetOptions, notes: string[]): Sheet {
  let items: unknown;
  try {
    items = JSON.parse(text);
  } catch (error) {
    throw new InputError("file", undefined, `is not valid JSON: ${messageOf(error)}`);
  }
  if (!Array.isArray(items))
    throw new InputError("file", undefined, "must hold a JSON array of contracts: put [ and ] around them");
  checkRowCount(items.length);
  const isRecord = (item: unknown): item is Record<string, unknown> =>
    typeof item === "object" && item !== null && !Array.isArray(item);
  const names = new Set<string>();
  for (const item of items) if (isRecord(item)) for (const name in item) if (names.size < 64) names.add(name);
  const columns = [...names];
  const overrides = Object.fromEntries(
    OVERRIDES.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]),
  );
  const rows = items.map((item: unknown, index): SheetRow => {
    const cells = columns
      .map((name) => (isRecord(item) ? item[name] : undefined))
      .map((value) => (typeof value === "string" ? value : (JSON.stringify(value) ?? "")));
    try {
      return {
        line: index + 1,
        cells,
        contract: parseContract(isRecord(item) ? { ...tidied(item), ...overrides } : item),
      };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { line: index + 1, cells, error: error.message, isFaulty: true };
    }
  });
  return {
    kind: "book",
    columns,
    rows,
    notes: [...notes, "Read as a JSON array of contracts; a line number is a place in that array."],
  };
}
