// Sorts the lines of a statement into holdings and all the rest: cash, totals, tax lots, trades, and what cannot be modelled.
import { findDate } from "../../../base/calendar/dates.js";
import { type OpenFile, faultOf, Row } from "../fields/row.js";
import { contentOf } from "../formats/csv.js";
import { isFutureSymbol } from "../listings.js";
import type { Layout } from "../tables/layout.js";
import { parseType } from "../tables/synonyms.js";

export interface StatementLine {
  row: Row;
  kind: "option" | "stock" | "future" | "cash" | "total" | "lot" | "trade" | "unmodelled";
  name: string;
  /** As the file states it. */
  value?: number;
  /** Counts the titles and headers above it. */
  part: number;
}

const STOCK = /^(?:stocks?|stk|shares?|equity|equities|etfs?|underlying|spot|mutual.?funds?)\b(?!.*opt)/i;
const FUTURE = /^(?:fut|futures?)$/i;
const BOND = /\bbonds?\b|fixed.?income|treasur|\bbills?\b|\bcds?\b|debt|anleihe/i;
const FUND = /\bfunds?\b|fonds/i;
const CASH = /\bcash\b|money.?market|pending activity|\bsweep\b|^forex|^fx\b|\*\*$/i;
const TOTAL =
  /^(?:(?:account|grand|positions?|portfolio|overall) )?(?:sub.?)?(?:totals?|summe|gesamt)\b|\b(?:sub.?)?total:?$/i;
const CURRENCY = /^(?:USD|EUR|GBP|JPY|CHF|CAD|AUD|HKD|CNH|SEK|NOK|SGD|NZD|INR)$/;
const TICKER = /^[$^./]?[A-Z][A-Z0-9./-]{0,7}$/;
/** CUSIP or ISIN. */
const IDENTIFIER = /^(?:[A-Z]{2}[A-Z\d]{9}|\d{3}[A-Z\d]{5})\d$/;
const HOLDINGS = /position|holding|portfolio|depot/i;
const ACTIVITY =
  /\b(?:trades?|orders?|transactions?|activity|history|transfers?|executions?|fills|lots|closed|realized|performance|mark-to-market|watch.?list|corporate actions)\b/i;
const ACTIVITY_HEADER =
  /order|exec.{0,6}time|time placed|commission|comm\/fee|proceeds|filled|^tif$|date sold|closed? date/i;

/** Where a statement lists its activity beside its holdings, only the holdings count. */
function activityAmong(layouts: readonly Layout[]): Set<Layout> {
  const isActivity = ({ title = "", names }: Layout): boolean =>
    (ACTIVITY.test(title) &&
      !/statement/i.test(title) &&
      (!HOLDINGS.test(title) || /closed|prior|lots/i.test(title))) ||
    (!HOLDINGS.test(title) && names.some((name) => ACTIVITY_HEADER.test(name)));
  const found = layouts.filter(isActivity);
  return new Set(found.length < layouts.length ? found : []);
}

function kindOf(
  row: Row,
  name: string,
  title: string,
  value: number | undefined,
): StatementLine["kind"] | undefined {
  const classes = [row.text("assetClass"), row.text("type")].map((text) => text ?? "");
  const [quantity, price] = [
    row.text("quantity"),
    row.numberIfAny("mark") ?? row.numberIfAny("last") ?? row.numberIfAny("spot"),
  ];
  const { cells } = row.entry.record;
  if (cells.slice(0, 3).some((cell) => /^(?:sub.?)?total$/i.test(contentOf(cell))) && price === undefined)
    return "total";
  if (ACTIVITY.test(title) && !HOLDINGS.test(title)) return "trade";
  if (row.symbol || parseType(classes[1])) return "option";
  if (classes.some((text) => FUTURE.test(text))) return "future";
  // A company may be called CASH or Total.
  if (TOTAL.test(name) && (quantity === undefined || price === undefined)) return "total";
  const isMoney = CASH.test(name) || CASH.test(title) || CURRENCY.test(name);
  if (
    CASH.test(classes[0]) ||
    (isMoney && (quantity === undefined || (price ?? 1) === 1)) ||
    /[$€£]/.test(quantity ?? "")
  )
    return "cash";
  if (name !== "" && findDate(name)?.text === name) return "lot";
  const ratio = Math.abs((value ?? NaN) / ((row.numberIfAny("quantity") ?? NaN) * (price ?? NaN)));
  const isBond =
    BOND.test(classes.join()) ||
    BOND.test(title) ||
    (IDENTIFIER.test(name) && /%|\b(?:cpn|due|treas\w*|note|bond)\b/i.test(row.text("description") ?? ""));
  // A fund of bonds is priced by the share, and a bond by the hundred.
  if (
    isBond
      ? !(ratio > 0.5) && !(TICKER.test(name) && Number.isNaN(ratio))
      : Math.abs(ratio - 0.01) < 5e-4 && !/^GB/i.test(row.text("currency") ?? "")
  )
    return "unmodelled";
  if (
    price === undefined &&
    value === undefined &&
    quantity !== undefined &&
    FUND.test([...classes, title, row.text("description")].join())
  )
    return "unmodelled";
  if (classes.some((text) => STOCK.test(text))) return "stock";
  if (quantity === undefined && price === undefined && row.text("strike") === undefined) return undefined;
  if (
    /opt/i.test(classes.join()) ||
    (row.isOption() && !IDENTIFIER.test(name) && !/^\d+(?:\.\w+)?$/.test(name))
  )
    return "option";
  return isFutureSymbol(name) ? "future" : "stock";
}

export function linesOf(file: OpenFile): StatementLine[] {
  const activity = activityAmong(file.table.layouts);
  const lines: StatementLine[] = [];
  let [title, part, layout, group]: [string, number, Layout?, string?] = ["", 0];
  for (const entry of file.table.lines) {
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
    const value = row.numberIfAny("marketValue");
    if (filled.length === 1 && !TICKER.test(name) && !entry.record.fault && !row.symbol) {
      // A remark is longer than a title.
      [title, group, part] = [filled[0].length < 40 ? filled[0] : "", undefined, part + 1];
      continue;
    }
    const kind = activity.has(layout)
      ? "trade"
      : entry.isData && faultOf(entry)
        ? "option"
        : kindOf(row, name, title, value);
    if (kind === undefined && TICKER.test(name)) group = name;
    // Under a ticker of its own, a row is no longer in the group.
    else if (TICKER.test(name) && name !== group) group = undefined;
    row.group = group;
    if (kind !== undefined && (entry.isData || kind === "total" || kind === "cash"))
      lines.push({ row, kind, name, value, part });
  }
  const isLot = ({ row }: StatementLine): boolean =>
    /^(?:tax.?|open.?)?lots?$/i.test(row.text("detail") ?? "");
  const hasSummaries = lines.some(
    (line) =>
      !isLot(line) && line.row.text("detail") !== undefined && line.kind !== "trade" && line.kind !== "total",
  );
  return lines.map((line) => (hasSummaries && isLot(line) ? { ...line, kind: "lot" } : line));
}
