// Lays out JSON as a table. Each kind of file has its own way to find the rows, and one flattener makes their cells.
import { findDate } from "../../../base/calendar/dates.js";
import { describeValue } from "../../../base/common/errors.js";
import { isObject } from "../../../base/common/schemas.js";
import { CONTRACT_FIELDS } from "../../../finance/input/parse-contract.js";
import { parseSymbol } from "../symbols.js";
import { wordsOf } from "../tables/header-words.js";
import { type Meanings, parseType, PRICE_ROLES, type Role, sideNamedBy } from "../tables/synonyms.js";
import { checkRowCount, type TextRecord } from "./csv.js";
import { BadLine, type JsonObject, textOfJson } from "./json-text.js";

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

const textOf = (value: unknown): string => (value === null ? "" : textOfJson(value));
const isScalar = (value: unknown): boolean => typeof value !== "object" || value === null;

/** An object's scalars, and under dotted names those of its small parts. What `staysWhole` becomes JSON in a cell. */
function fieldsOf(
  object: JsonObject,
  staysWhole?: (key: string) => boolean,
  prefix = "",
  fields: Fields = new Map(),
): Fields {
  for (const [key, value] of Object.entries(object)) {
    if (isScalar(value) || staysWhole?.(key)) fields.set(prefix + key, textOf(value));
    else if (isObject(value) && prefix === "" && !parseType(key) && !/\d/.test(key))
      fieldsOf(value, undefined, `${key}.`, fields);
  }
  return fields;
}

/** A header on line 0, and the rows by their places. Whatever is no `Fields` is a faulty row. */
function recordsOf(rows: readonly unknown[]): TextRecord[] {
  checkRowCount(rows.length);
  const names = new Set<string>();
  for (const fields of rows)
    if (fields instanceof Map)
      for (const name of (fields as Fields).keys()) if (names.size < MOST_COLUMNS) names.add(name);
  const header = [...names];
  const records = rows.map((fields, index): TextRecord => {
    if (fields instanceof Map)
      return { line: index + 1, cells: header.map((name) => (fields as Fields).get(name) ?? "") };
    const fault =
      fields instanceof BadLine
        ? `is not valid JSON: ${describeValue(fields.text)}`
        : `must be an object, not ${describeValue(fields)}`;
    return { line: index + 1, cells: [""], fault };
  });
  return [{ line: 0, cells: header }, ...records];
}

const flattened = (items: readonly unknown[], staysWhole?: (key: string) => boolean): TextRecord[] =>
  recordsOf(
    items.map((item) => (isObject(item) && !(item instanceof BadLine) ? fieldsOf(item, staysWhole) : item)),
  );

export const contractsIn = (items: readonly unknown[]): TextRecord[] => flattened(items, () => true);

/** A broker's answer may list orders, trades and the day's changes beside what is held. */
const NOT_HELD = /order|trade|transaction|activit|lots?$|fill|execution|watch|^day$|closed/i;

/** Undefined if it lists only those. */
export function positionsIn(root: unknown, meanings: Meanings): TextRecord[] | undefined {
  const hasQuantity = (item: unknown): boolean =>
    isObject(item) &&
    Object.keys(item).some((key) => meanings.of(key)?.role === "quantity" && isScalar(item[key]));
  const itemsIn = (node: unknown, isWanted: (key: string) => boolean): unknown[] => {
    if (Array.isArray(node) && node.some(hasQuantity)) return node;
    if (hasQuantity(node)) return [node];
    return isScalar(node)
      ? []
      : Object.entries(node as JsonObject).flatMap(([key, part]) =>
          isWanted(key) ? itemsIn(part, isWanted) : [],
        );
  };
  const held = itemsIn(root, (key) => !NOT_HELD.test(key));
  if (held.length === 0 && itemsIn(root, () => true).length > 0) return undefined;
  return held.length > 0 ? flattened(held, (key) => CONTRACT_FIELDS.includes(key)) : [];
}

/** The longest list, of numbers or of objects, or the objects that stand under dates. */
export function closesIn(node: unknown): TextRecord[] {
  if (isScalar(node)) return [];
  const entries = Object.entries(node as JsonObject);
  const isKeyed =
    !Array.isArray(node) &&
    entries.length > 0 &&
    entries.every(([key]) => findDate(key) ?? /^\d{10,}$/.test(key));
  const frame = isKeyed ? undefined : frameRows(node);
  if (frame)
    return flattened(
      frame.map(({ "": index, ...row }) => ({ ...(String(index).length > 7 && { date: index }), ...row })),
    );
  if (!isKeyed && (!Array.isArray(node) || node.length === 1 || node.some(Array.isArray)))
    return entries
      .slice(0, 64)
      .map(([, value]) => closesIn(value))
      .reduce((a, b) => (b.length > a.length ? b : a), []);
  const rowOf = (value: unknown): object =>
    value instanceof BadLine ? { close: value.text } : isObject(value) ? value : { close: value };
  return flattened(entries.map(([key, value]) => ({ ...(isKeyed && { date: key }), ...rowOf(value) })));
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

/** Finds options at any depth. They take over what the objects and keys around them say. */
export function optionsIn(root: unknown, meanings: Meanings): TextRecord[] {
  const roleOf = (key: string): Role | undefined => meanings.of(key)?.role;
  const options: (Fields | BadLine)[] = [];

  function visit(node: unknown, around: Fields, depth: number): void {
    if (node instanceof BadLine) return void options.push(node);
    if (isScalar(node)) return;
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
  return options.length > 0 ? recordsOf(options) : [];
}

/** A frame that pandas has written by column or split, as a list of rows that begin with their index. */
export function frameRows(json: unknown): JsonObject[] | undefined {
  if (!isObject(json)) return undefined;
  const { columns, index, data } = json;
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray))
    return data.map((row: unknown[], k) => ({
      ...(Array.isArray(index) && { "": index[k] as unknown }),
      ...Object.fromEntries(columns.map((name, i) => [textOf(name), row[i]])),
    }));
  const lists = Object.entries(json) as [string, JsonObject][];
  if (lists.length === 0 || lists.some(([, list]) => isScalar(list))) return undefined;
  const places = Object.keys(lists[0][1]);
  const isFrame =
    places.length > 0 &&
    lists.every(([, list]) => String(Object.keys(list)) === String(places)) &&
    Object.values(lists[0][1]).every(isScalar);
  return isFrame
    ? places.map((at) => ({ "": at, ...Object.fromEntries(lists.map(([name, list]) => [name, list[at]])) }))
    : undefined;
}

/** Any table: a frame, numbers by name, or the longest list of objects. */
export function tableIn(json: unknown): TextRecord[] {
  const rows = frameRows(json);
  if (!rows)
    return isObject(json) && Object.values(json).every(isScalar)
      ? flattened(Object.entries(json).map(([name, value]) => ({ name, value })))
      : closesIn(json);
  const isCounted = rows.every((row, k) => String(row[""]) === String(k));
  // An object puts keys that are whole numbers first.
  return recordsOf(
    rows.map(
      ({ "": index, ...row }) =>
        new Map([
          ...(isCounted || index === undefined ? [] : [["", textOf(index)] as const]),
          ...fieldsOf(row),
        ]),
    ),
  );
}
