// Correlations: a matrix or half of one, or a row for each pair.
import { groupBy } from "../../../base/common/collections.js";
import { inUnit, type QuoteLine, type QuoteTable } from "./quote-table.js";

export function readCorrelations(table: QuoteTable): [string, string, number][] {
  const { rows } = table;
  const numeric = table.numberColumns;
  const named = table.columnsOf((cell, column) => !numeric.includes(column) && !table.isDate(cell));
  const spellings = new Map(rows.map(({ cells }) => [cells[named[0]]?.toLowerCase(), cells[named[0]]]));
  const header = table.header.map((name) => spellings.get(name.toLowerCase()) ?? name);
  const entry = (
    first: string,
    second: string,
    row: QuoteLine,
    column: number,
  ): { names: string[]; line: number; value: number }[] => {
    const value = table.number(row, column, "a correlation");
    return value === undefined ? [] : [{ names: [first, second], line: row.line, value }];
  };
  const value = table.named([/corr|rho|coef/], numeric) ?? (numeric.length === 1 ? numeric[0] : undefined);
  const across = table.columns.filter(
    (column) =>
      header[column] &&
      column !== named[0] &&
      column >= header.findIndex((name) => rows.some(({ cells }) => cells[named[0]] === name)),
  );
  const isList = named.length >= 2 && value !== undefined;
  if (!isList && (across.length < 2 || (named.length === 0 && rows.length !== across.length)))
    throw table.refusal(
      "has no correlations: it needs a matrix with the names across and down, or two columns of names and one of numbers",
    );
  // R leaves out the corner, and not just its text.
  const offset = rows[0].cells.length === header.length + 1 && named[0] === 0 ? 1 : 0;
  const entries = rows.flatMap((row, k) =>
    isList
      ? entry(row.cells[named[0]], row.cells[named[1]], row, value)
      : (offset ? [...header.keys()] : across).flatMap((column) =>
          entry(
            named.length > 0 ? row.cells[named[0]] : header[across[k]],
            header[column],
            row,
            column + offset,
          ),
        ),
  );
  const unit = entries.some((each) => Math.abs(each.value) > 1.5) ? 0.01 : 1;
  const wrong = entries.find(
    ({ names: [first, second], value: own }) =>
      !first || !second || (first === second ? Math.abs(own * unit - 1) > 1e-6 : Math.abs(own * unit) > 1),
  );
  if (wrong)
    throw table.refusal(
      `has ${wrong.value} for ${wrong.names.join(" with ")} on line ${wrong.line}: correlations are from -1 to 1, with 1 on the diagonal, and a covariance will not do`,
    );
  return groupBy(
    entries.filter(({ names }) => names[0] !== names[1]),
    ({ names }) => JSON.stringify(names.toSorted()),
  ).map(([first, ...others]) => {
    const clash = others.find((other) => Math.abs(other.value - first.value) * unit > 1e-6);
    if (clash)
      throw table.refusal(
        `has ${first.value} and ${clash.value} for ${first.names.join(" with ")}, on lines ${first.line} and ${clash.line}: make them equal`,
      );
    return [first.names[0], first.names[1], inUnit(first.value, unit)];
  });
}
