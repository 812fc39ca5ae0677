// Finds the options in JSON of any nesting, and lays them out as a table for the one reader.
import { isObject } from "../input/fields.js";
import { findDate } from "../calendar/dates.js";
import { wordsOf } from "./header-words.js";
import { BadLine, type JsonObject } from "./json-text.js";
import { checkRowCount, type TextRecord } from "./records.js";
import { parseSymbol } from "./symbols.js";
import { type Meanings, parseType, PRICE_ROLES, type Role, sideNamedBy } from "./synonyms.js";

const MOST_DEPTH = 24;
const MOST_COLUMNS = 256;
/** What an option takes over from the objects around it. Their other numbers, such as a bid, are not the option's. */
const INHERITED = ["spot", "date", "zone", "underlying", "expiry", "strike", "type", "symbol"];
/** There a price and a symbol are the underlying's, and a time is that of the quotes. */
const AROUND_AN_OPTION: Partial<Record<Role, Role>> = {
  last: "spot",
  symbol: "underlying",
  timeOfDay: "date",
};
const ABOUT_THE_UNDERLYING = /^(?:quote|underlying\w*|stock|meta)$/i;

type Fields = Map<string, string>;

const textOf = (value: unknown): string =>
  typeof value === "string" ? value : (JSON.stringify(value) ?? "").replace(/^null$/, "");
const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;

/** An object's scalars, and under dotted names those of its small parts. */
function fieldsOf(object: JsonObject, prefix = "", fields: Fields = new Map()): Fields {
  for (const [key, value] of Object.entries(object)) {
    if (isScalar(value)) fields.set(prefix + key, textOf(value));
    else if (isObject(value) && prefix === "" && !parseType(key) && !/\d/.test(key))
      fieldsOf(value, `${key}.`, fields);
  }
  return fields;
}

/** The rows of a table that is stored by column, or as a header and lists of cells. */
function transposed(object: JsonObject, roleOf: (key: string) => Role | undefined): JsonObject[] | undefined {
  const { columns, data } = object;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray))
    return data.map((row: unknown[]) => Object.fromEntries(columns.map((name, i) => [textOf(name), row[i]])));
  const lists = Object.entries(object).filter(
    ([, value]) => !isScalar(value) && Object.values(value as object).every(isScalar),
  ) as [string, JsonObject][];
  const prices = lists.find(([key, list]) => PRICE_ROLES.includes(roleOf(key) ?? "") && "0" in list);
  return (
    prices &&
    Object.keys(prices[1]).map((at) => Object.fromEntries(lists.map(([key, list]) => [key, list[at]])))
  );
}

/** What the key that an object or a list stands under says about the options in it. */
function keyed(key: string): [Role, string] | undefined {
  if (parseSymbol(key)) return ["symbol", key];
  const date = findDate(key);
  if (date) return ["expiry", date.text];
  if (/^\d+(?:\.\d+)?$/.test(key)) return [Number(key) > 1e8 ? "expiry" : "strike", key];
  const side = sideNamedBy(wordsOf(key))?.side;
  return side && ["type", side];
}

export function recordsOfJson(root: unknown, meanings: Meanings): TextRecord[] {
  const roleOf = (key: string): Role | undefined => meanings.of(key)?.role;
  const options: (Fields | BadLine)[] = [];

  function visit(node: unknown, around: Fields, depth: number): void {
    if (node instanceof BadLine) return void options.push(node);
    if (isScalar(node) || depth > MOST_DEPTH) return;
    if (Array.isArray(node)) return node.forEach((item) => visit(item, around, depth + 1));
    const object = node as JsonObject;
    const fields = fieldsOf(object);
    const roles = new Map(
      [...fields].map(([key, text]) => [
        roleOf(key) === "symbol" && !parseSymbol(text) ? "underlying" : roleOf(key),
        text,
      ]),
    );
    const isOption =
      PRICE_ROLES.some((role) => roles.has(role)) &&
      ["strike", "symbol"].some((role) => roles.has(role) || around.has(role));
    const isHolding = depth === 1 && Array.isArray(root) && Object.values(object).every(isScalar);
    if (isOption || isHolding) {
      for (const [role, text] of around) if (!roles.get(role)) fields.set(role, text);
      return checkRowCount(options.push(fields));
    }
    const inner = new Map(around);
    for (const [key, text] of fields) {
      const [parent, child] = key.split(".");
      const stated =
        child === undefined ? roleOf(key) : ABOUT_THE_UNDERLYING.test(parent) ? roleOf(child) : undefined;
      const role =
        stated === "spot" && /^\D+$/.test(text) ? "underlying" : (AROUND_AN_OPTION[stated ?? ""] ?? stated);
      // Of several for one role, the first in an object counts.
      if (
        role &&
        !(role === "date" && /^\d+:/.test(text)) &&
        INHERITED.includes(role) &&
        text !== "" &&
        inner.get(role) === around.get(role) &&
        (role !== "type" || parseType(text))
      )
        inner.set(role, text);
    }
    const rows = transposed(object, roleOf);
    if (rows) return visit(rows, inner, depth + 1);
    for (const [key, value] of Object.entries(object)) {
      const told = isScalar(value) ? undefined : keyed(key);
      visit(value, told ? new Map(inner).set(...told) : inner, depth + 1);
    }
  }

  visit(root, new Map(), 0);
  const names = new Set<string>();
  for (const fields of options)
    if (fields instanceof Map)
      for (const name of fields.keys()) if (names.size < MOST_COLUMNS) names.add(name);
  const header = [...names];
  const rows = options.map((fields, index): TextRecord =>
    fields instanceof Map
      ? { line: index + 1, cells: header.map((name) => fields.get(name) ?? "") }
      : { line: index + 1, cells: [fields.text], fault: "is not valid JSON" },
  );
  return rows.length > 0 ? [{ line: 0, cells: header }, ...rows] : [];
}
