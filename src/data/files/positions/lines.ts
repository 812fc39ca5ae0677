// Sorts the lines of a statement. A line is a share, an option or a future only if nothing in it says otherwise.
import { findDate } from "../../../base/calendar/dates.js";
import type { Work } from "../../../base/common/event-loop.js";
import { faultOf, type OpenFile, Row } from "../fields/row.js";
import { contentOf } from "../formats/csv.js";
import { isFutureSymbol } from "../listings.js";
import type { Position } from "../sheet.js";
import type { Layout } from "../tables/layout.js";
import { parseType } from "../tables/synonyms.js";
import { OTHER_TITLE, tablesIn } from "./tables.js";

export interface StatementLine {
  row: Row;
  /** A `repeat` is an order, a trade, or a part or a sum of other lines. */
  kind: Position["kind"] | "cash" | "total" | "repeat" | "unmodelled";
  name: string;
  /** As the file states it. */
  value?: number;
  /** Counts the titles and headers above it. */
  part: number;
}

const STOCK = /^(?:stocks?|stk|shares?|equity|equities|etfs?|underlying|spot|mutual.?funds?)\b(?!.*opt)/i;
const FUTURE =
  /^(?:fut|futures?)$|\d[A-Z]{3}FUT$|\bperp(?:etual)?$|^[A-Z0-9]+ [A-Z][a-z]{2}\d*'\d\d(?: @\w+)?$/i;
const BOND = /\bbonds?\b|fixed.?income|treasur|\bbills?\b|\bcds?\b|debt|anleihe|obligati/i;
const OTHER_CLASS =
  /structured|strukturiert|certifi|zertifi|warrant|^war$|optionssch|^notes?$|\bcfds?\b|swap|forward|derivativ|convertible/i;
const OTHER_NAME =
  /autocall|reverse conv|certificate|zertifikat|aktienanleihe|warrant|optionssch|knock.?out|mini.?future|\bturbo (?:long|short|call|put|bull|bear)|\b(?:cfd|wts?|brc)\b|\b(?:notes?|nts?) (?:on|linked|lkd|due)\b|(?:linked|protect\w*|barrier|buffer\w*|coupon|callable|structured) notes?\b/i;
const CASH =
  /\bcash\b|money.?market|pending activity|core account|\bsweep\b|^forex|^fx\b|\*\*$|^(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|HKD|CNH|SEK|NOK|SGD|NZD|INR)$/i;
const TOTAL =
  /^(?:(?:account|grand|positions?|portfolio|overall) )?(?:sub.?)?(?:totals?|summe|gesamt)\b|\b(?:sub.?)?total:?$/i;
const TICKER = /^[$^./]?[A-Z][A-Z0-9./-]{0,7}$/;
/** CUSIP or ISIN. */
const IDENTIFIER = /^(?:[A-Z]{2}[A-Z\d]{9}|\d{3}[A-Z\d]{5})\d$/;

function kindOf({ row, name, value }: StatementLine, title: string): StatementLine["kind"] | undefined {
  const [assetClass, type, description] = ["assetClass", "type", "description"].map(
    (role) => row.text(role)?.slice(0, 200) ?? "",
  );
  const [quantity, price] = [
    row.text("quantity"),
    row.numberIfAny("mark") ?? row.numberIfAny("last") ?? row.numberIfAny("spot"),
  ];
  const says = (pattern: RegExp, ...texts: string[]): boolean =>
    [assetClass, type, ...texts].some((text) => pattern.test(text));
  if (
    price === undefined &&
    row.entry.record.cells.slice(0, 3).some((cell) => /^(?:sub.?)?total$/i.test(contentOf(cell)))
  )
    return "total";
  // A company may be called CASH or Total.
  if (TOTAL.test(name) && (quantity === undefined || price === undefined)) return "total";
  if (OTHER_TITLE.test(title) && !/position|holding/i.test(title)) return "repeat";
  if (quantity !== undefined && (says(OTHER_CLASS, title) || OTHER_NAME.test(`${name} ${description}`)))
    return "unmodelled";
  if (row.symbol || parseType(type) || row.described) return "option";
  const moneySigns = [CASH.test(name), CASH.test(title), quantity === undefined || (price ?? 1) === 1].filter(
    Boolean,
  ).length;
  if (CASH.test(assetClass) || moneySigns > 1 || /[$€£]/.test(quantity ?? "")) return "cash";
  if (quantity === undefined && price === undefined && row.text("strike") === undefined && !says(STOCK))
    return undefined;
  if (says(/opt|^fop$/i)) return "option";
  if (says(FUTURE, name, description) || (!says(STOCK) && isFutureSymbol(row.group ?? name)))
    return / [CP]\d/.test(name) ? "option" : "future";
  const isUnnamed =
    name === "" &&
    row.text("strike") === undefined &&
    !says(STOCK) &&
    ["symbol", "underlying"].some((role) => row.side.columns.has(role));
  if (isUnnamed || findDate(name)?.text === name) return "repeat";
  const ratio = Math.abs((value ?? NaN) / ((row.numberIfAny("quantity") ?? NaN) * (price ?? NaN)));
  const isBond =
    says(BOND, title) ||
    (!TICKER.test(name) && /%|\b(?:cpn|due|treas\w*|note|bond|anleihe)\b/i.test(description));
  // A fund of bonds is priced by the share, and a bond by the hundred, as are shares in pence.
  const isByTheHundred = Math.abs(ratio - 0.01) < 5e-4 && !/^GB/i.test(row.text("currency") ?? "");
  const isFundOfBonds = TICKER.test(name)
    ? !(ratio < 0.5)
    : ratio > 0.5 && /\b(?:etf|fund|fonds|ucits)\b/i.test(description);
  const isUnpriced = (price ?? value) === undefined && says(/\bfunds?\b|fonds/i, title, description);
  if (isByTheHundred || (isBond && !isFundOfBonds) || isUnpriced) return "unmodelled";
  return !says(STOCK) && row.isOption() && !IDENTIFIER.test(name) && !/^\d+(?:\.\w+)?$/.test(name)
    ? "option"
    : "stock";
}

/** Some programs call what was paid the value, with the sign of the payment. */
function valueIn(row: Row): number | undefined {
  const [value, quantity = NaN, paid = NaN, multiplier = 1] = [
    "marketValue",
    "quantity",
    "costPrice",
    "multiplier",
  ].map((role) => row.numberIfAny(role));
  return value && quantity * value < 0 && Math.abs((quantity * paid * multiplier) / value + 1) < 1e-3
    ? undefined
    : value;
}

export function* linesOf(file: OpenFile): Work<StatementLine[]> {
  const tables = tablesIn(file);
  const lines: StatementLine[] = [];
  let [title, part, layout, group]: [string, number, Layout?, string?] = ["", 0];
  for (const entry of file.table.lines) {
    yield;
    if (entry.layout !== layout) [layout, title, group, part] = [entry.layout, "", undefined, part + 1];
    const row = new Row(entry, layout.sides[0], file);
    const filled = entry.record.cells.map(contentOf).filter(Boolean);
    const name = (
      row.text("symbol") ??
      row.text("underlying") ??
      row.text("description") ??
      (entry.isData ? "" : filled[0]) ??
      ""
    ).slice(0, 200);
    if (filled.length === 1 && !TICKER.test(name) && !entry.record.fault && !row.symbol) {
      // A remark is longer than a title.
      [title, group, part] = [filled[0].length < 40 ? filled[0] : "", undefined, part + 1];
      continue;
    }
    // Under a ticker of its own, a row is no longer in the group.
    row.group = group = TICKER.test(name) && name !== group ? undefined : group;
    const line: StatementLine = { row, kind: "repeat", name, value: valueIn(row), part };
    const kind =
      tables.get(layout) === "others"
        ? "repeat"
        : entry.isData && faultOf(entry)
          ? "option"
          : kindOf(line, title);
    // A future's own row sums up the contracts under it.
    const above = lines.at(-1);
    if (kind === "future" && group !== undefined && name !== group && above?.name === group)
      above.kind = "repeat";
    if (TICKER.test(name) && (kind === undefined || name[0] === "/")) group = name;
    if (kind !== undefined && (entry.isData || kind === "total" || kind === "cash"))
      lines.push({
        ...line,
        kind: tables.get(layout) === "doubtful" && kind !== "total" && kind !== "cash" ? "unmodelled" : kind,
      });
  }
  const detailOf = ({ row }: StatementLine): string => row.text("detail") ?? "";
  const isLot = (line: StatementLine): boolean => /^(?:tax.?|open.?)?lots?$/i.test(detailOf(line));
  const hasSummaries = lines.some(
    (line) => detailOf(line) && !isLot(line) && line.kind !== "repeat" && line.kind !== "total",
  );
  return lines.map((line) => (hasSummaries && isLot(line) ? { ...line, kind: "repeat" } : line));
}
