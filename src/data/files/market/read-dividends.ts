// Dividends: a row for each, with its ex-date and its amount.
import { isoDate } from "../../../base/calendar/dates.js";
import { groupBy } from "../../../base/common/collections.js";
import type { NamedAsset } from "../../../finance/market/named-market.js";
import { QUOTE_NOTICES } from "./notices.js";
import { plain, type QuoteTable } from "./quote-table.js";

/** One that goes ex on the market's date has left that day's spot already. */
export function readDividends(
  table: QuoteTable,
  today: number,
  asset: string,
): NonNullable<NamedAsset["dividends"]> {
  const { header, dateColumns, numberColumns } = table;
  const unnamed = dateColumns.filter(
    (column) => !/pay|record|declar|announce/.test(plain(header[column] ?? "")),
  );
  const dated = table.named([/\bex\b|^exd/], dateColumns) ?? (unnamed.length === 1 ? unnamed[0] : undefined);
  if (dated === undefined)
    throw table.refusal(
      "has no column of ex-dates: name it Ex-date, as the spot drops on that day and not when the dividend is paid",
    );
  const amounts = numberColumns.filter(
    (column) => !/yield|adj|split|growth|frequen/.test(plain(header[column] ?? "")),
  );
  const column =
    table.named([/amount|cash|per share|\bdps\b/, /divid/], amounts) ??
    (amounts.length === 1 ? amounts[0] : undefined);
  if (column === undefined)
    throw table.refusal("has no column that is named as the amount: name one Dividend");
  const ticker = table.named([/^(?:ticker|symbol|underlying|asset)$/]);
  const isShared = ticker !== undefined && new Set(table.rows.map(({ cells }) => cells[ticker])).size > 1;
  const rows = isShared
    ? table.rows.filter(({ cells }) => cells[ticker].toUpperCase() === asset.toUpperCase())
    : table.rows;
  if (rows.length === 0)
    throw table.refusal(
      `has several tickers, and ${asset} is not among them: use the name that it has there`,
    );
  const isShare = /%|percent/.test(header[column] ?? "");
  const all = rows.flatMap((row) => {
    const [value, isSigned] = [table.number(row, column, "an amount"), row.cells[column]?.endsWith("%")];
    if (!value) return [];
    const paid = isSigned || isShare ? { fraction: isSigned ? value : value / 100 } : { amount: value };
    return { day: table.day(row.cells[dated], row.line), paid, written: String(row.cells) };
  });
  const ahead = groupBy(
    all.filter(({ day }) => day > today),
    ({ written }) => written,
  ).map(([first]) => first);
  if (ahead.length === 0) table.notices.push(QUOTE_NOTICES.noDividendAhead({ file: table.file }));
  return ahead.sort((a, b) => a.day - b.day).map(({ day, paid }) => ({ time: isoDate(day), ...paid }));
}
