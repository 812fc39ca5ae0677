// Lays out the positions in JSON as a table: a book's array, or the lists inside a broker's answer.
import { isObject } from "../../input/fields.js";
import { CONTRACT_FIELDS } from "../../input/parse-contract.js";
import { BadLine, type JsonObject, textOfJson } from "../json-text.js";
import { checkRowCount, type TextRecord } from "../records.js";
import type { Meanings } from "../synonyms.js";

const MOST_DEPTH = 12;
const MOST_COLUMNS = 256;

/** A contract's nested fields stay whole, as JSON in a cell. Any other part gives its fields to the row. */
function cellsOf(object: JsonObject, isInner = false): [string, string][] {
  return Object.entries(object).flatMap(([name, value]): [string, string][] => {
    if (isObject(value) && !CONTRACT_FIELDS.includes(name)) return isInner ? [] : cellsOf(value, true);
    return [[name, value === null ? "" : textOfJson(value)]];
  });
}

export function positionRecords(root: unknown, meanings: Meanings): TextRecord[] {
  const hasQuantity = (item: unknown): boolean =>
    isObject(item) && Object.keys(item).some((key) => meanings.of(key)?.role === "quantity");
  const itemsIn = (node: unknown, depth: number): unknown[] => {
    if (Array.isArray(node) && node.some(hasQuantity)) return node;
    if (hasQuantity(node)) return [node];
    return typeof node === "object" && node && depth < MOST_DEPTH
      ? Object.values(node).flatMap((part) => itemsIn(part, depth + 1))
      : [];
  };
  const items = itemsIn(root, 0);
  checkRowCount(items.length);
  const rows = items.map((item) =>
    isObject(item) && !(item instanceof BadLine) ? new Map(cellsOf(item)) : undefined,
  );
  const names = [...new Set(rows.flatMap((row) => [...(row?.keys() ?? [])]))].slice(0, MOST_COLUMNS);
  const records = rows.map((row, index): TextRecord =>
    row
      ? { line: index + 1, cells: names.map((name) => row.get(name) ?? "") }
      : { line: index + 1, cells: [""], fault: "is no valid JSON object" },
  );
  return records.length > 0 ? [{ line: 0, cells: names }, ...records] : [];
}
