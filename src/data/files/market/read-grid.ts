// A grid of implied volatilities: expiries down or across, or a row for each cell.
import { groupBy } from "../../../base/common/collections.js";
import { describeValue } from "../../../base/common/errors.js";
import { median } from "../../../base/numerics/statistics.js";
import type { ImpliedGrid } from "../../../finance/contract/contract.js";
import { MATURITY, maturitiesOf, rowsOfToday, tenorIn } from "./maturities.js";
import { QUOTE_NOTICES } from "./notices.js";
import { inUnit, type QuoteLine, plain, type QuoteTable } from "./quote-table.js";

interface Layout {
  cells: { expiry: string; level: string; row: QuoteLine; column: number }[];
  headers: Record<"expiry" | "level" | "value", string>;
  spot?: number;
}

const LEVEL = [/moneyness|\bk ?\/ ?s\b/, /strike|^k$/];
const VOLATILITY = [
  /\bmid\b.*\b(?:iv|vol)|\b(?:iv|vol)\w* mid\b/,
  /\b(?:iv|ivol|vol|vols|volatility|sigma)\b/,
];
const bareLevel = (label: string): string =>
  label.replace(/^(?:k|strike|m)\s*[=:_ ]?\s*(?=[-+\d])|\s*\(?(?:atm|moneyness)\)?$(?<=\d.+)/gi, "");
const isAtTheMoney = (label: string): boolean => /^atm$/i.test(label);

/** Prices of options, from which volatilities must first be implied. */
export const isChain = ({ header }: QuoteTable): boolean =>
  header.some(
    (name) =>
      /\b(?:bid|ask|last|mark|settle|premium)\b/.test(plain(name)) && !VOLATILITY[1].test(plain(name)),
  );

function listed(table: QuoteTable, today: number): Layout | undefined {
  const [expiry, level, column] = [
    table.named(MATURITY),
    table.named(LEVEL),
    table.named(VOLATILITY, table.numberColumns),
  ];
  if (expiry === undefined || level === undefined || column === undefined || expiry === level)
    return undefined;
  const { header } = table;
  const [rows, spot] = [
    rowsOfToday(table, expiry, today),
    table.named([/\bspot\b|underlying (?:price|last)/], table.numberColumns),
  ];
  return {
    cells: rows.map((row) => ({
      expiry: row.cells[expiry] ?? "",
      level: row.cells[level] ?? "",
      row,
      column,
    })),
    headers: { expiry: header[expiry], level: header[level], value: header[column] },
    spot: spot === undefined ? undefined : table.number(rows[0], spot, "the spot"),
  };
}

function laidOut(table: QuoteTable): Layout {
  const { header, rows } = table;
  const isLevel = (label: string): boolean =>
    isAtTheMoney(label) || table.numberIn(bareLevel(label)) !== undefined;
  const isTime = (label = ""): boolean => table.isDate(label) || tenorIn(label) !== undefined;
  const [corner = "", beside = ""] = (header[0] ?? "").split(/\s*[\\/]\s*(?=[a-z]{2})/i);
  const isAcross = LEVEL.some((pattern) => pattern.test(plain(corner)))
    ? !isTime(rows[rows.length - 1].cells[0])
    : header.slice(1).some(isTime) && isLevel(rows[0].cells[0]);
  const columns = table.columns
    .slice(isAcross ? 1 : 0)
    .filter((column) => isLevel(header[column] ?? "") || (isAcross && isTime(header[column])));
  if (header.some((name) => /^-?\d+ ?(?:d|delta|[dΔ]? ?[pc]|d ?(?:put|call))$/i.test(name)) && !isAcross)
    throw table.refusal("is by delta: save it by strike or by moneyness");
  if (columns.length === 0)
    throw table.refusal(
      "is no grid: it needs expiries along one side and strikes or moneyness along the other, or columns named expiry, strike and volatility",
    );
  const others = table.columns.filter((column) => !columns.includes(column));
  const side = isAcross
    ? 0
    : (table.dateColumns.find((column) => others.includes(column)) ??
      table.named(MATURITY, others) ??
      others[0]);
  if (side === undefined) throw table.refusal("has no column of expiries: add one before the strikes");
  const left = others
    .filter((column) => column !== side && rows.some(({ cells }) => cells[column]))
    .map((column) => header[column] || `column ${column + 1}`);
  if (left.length > 0) table.notices.push(QUOTE_NOTICES.columnsLeft({ file: table.file, names: left }));
  // A second header gives the strike of each moneyness, and so the spot.
  const second =
    !isAcross && !/\d/.test(rows[0].cells[side] ?? "") && !isTime(rows[0].cells[side]) ? rows[0] : undefined;
  const shares = columns.map((column) =>
    isAtTheMoney(header[column]) ? 1 : (table.numberIn(bareLevel(header[column])) as number),
  );
  const spots = columns.flatMap((column, k) =>
    second && table.numberIn(second.cells[column] ?? "")
      ? (table.number(second, column, "a strike") as number) / (shares[k] > 10 ? shares[k] / 100 : shares[k])
      : [],
  );
  return {
    cells: rows.slice(second ? 1 : 0).flatMap((row) =>
      columns.map((column) => {
        const labels = [row.cells[side] ?? "", header[column]];
        return { expiry: labels[Number(isAcross)], level: labels[Number(!isAcross)], row, column };
      }),
    ),
    headers: isAcross
      ? { expiry: beside, level: corner, value: "" }
      : {
          expiry: side === 0 ? corner : (header[side] ?? ""),
          level: spots.length > 0 ? "moneyness" : beside,
          value: "",
        },
    spot: spots.length > 0 ? inUnit(median(spots), 1) : undefined,
  };
}

/** What its levels must be multiplied by to be shares of the spot, or undefined if they are strikes. */
function axisOf(
  table: QuoteTable,
  labels: string[],
  levels: number[],
  header: string,
  spot?: number,
): number | undefined {
  if (/log ?moneyness|forward moneyness|\bk ?\/ ?f\b|\bdelta\b/.test(table.words))
    throw table.refusal(
      "is by delta, or by moneyness against the forward: save it by strike, or by shares of the spot",
    );
  const asShares = levels.length > 0 && median(levels.map(Math.abs)) > 3 ? 0.01 : 1;
  if (
    labels.some((label) => label.endsWith("%") || isAtTheMoney(label)) ||
    levels.some((level) => level <= 0)
  )
    return asShares;
  const said =
    table.options.gridAxis ??
    (/moneyness|k ?\/ ?s|%/.test(plain(header)) || /moneyness/.test(table.words) ? "moneyness" : undefined);
  if (said) return said === "strike" ? undefined : asShares;
  const centre = median(levels);
  const isNear = (middle = NaN, within = 0.12): boolean => Math.abs(Math.log(centre / middle)) < within;
  if (isNear(1 / asShares) && spot && !isNear(spot, 0.7)) return asShares;
  if (spot === 1 / asShares || /strike/.test(table.words) || !isNear(1 / asShares)) return undefined;
  throw table.question(
    "gridAxis",
    "whether its levels are strikes or shares of the spot",
    "strike or moneyness",
  );
}

function spotInMargins(table: QuoteTable): number | undefined {
  const said = table.margins
    .map(
      ({ cells }) =>
        /\b(?:spot(?: price)?|underlying price|ref(?:erence)? price)\b[\s:=]*([\d.,]*\d)/i.exec(
          cells.join(" "),
        )?.[1],
    )
    .find(Boolean);
  return said === undefined ? said : table.numberIn(said);
}

export function readGrid(
  table: QuoteTable,
  today: number,
  knownSpot?: number,
): { grid: ImpliedGrid; spot?: number } {
  const { cells, headers, spot = spotInMargins(table) } = listed(table, today) ?? laidOut(table);
  const maturities = maturitiesOf(
    table,
    cells.map(({ expiry, row }) => ({ text: expiry, line: row.line })),
    headers.expiry,
    today,
  );
  const quotes = cells.map(({ level, row, column }, k) => {
    const place = table.numberIn(bareLevel(level));
    if (place === undefined && !isAtTheMoney(level))
      throw table.refusal(
        `has ${describeValue(level)} on line ${row.line}, where a strike belongs: correct or remove that line`,
      );
    return {
      ...maturities[k],
      place,
      line: row.line,
      cell: row.cells[column],
      value: table.number(row, column, "a volatility"),
    };
  });
  const places = [...new Set(quotes.flatMap(({ place }) => place ?? []))];
  const share = axisOf(
    table,
    cells.map(({ level }) => bareLevel(level)),
    places,
    headers.level,
    knownSpot ?? spot,
  );
  const origin = places.some((place) => place <= 0) ? 1 : 0;
  const levelOf = ({ place }: { place?: number }): number =>
    place === undefined ? 1 : inUnit(origin + place * (share ?? 1), 1);
  const filled = quotes.filter(({ value, years }) => value && years > 0);
  if (filled.length === 0)
    throw table.refusal(
      "has no volatility for an expiry after the market's date: give a later file, or an earlier --date",
    );
  const typical = median(filled.map(({ value }) => value as number));
  const unit =
    table.statedUnit(
      "volatility",
      filled.map(({ cell }) => cell),
      headers.value,
    ) ?? (typical > 3 ? 0.01 : 1);
  const levels = [...new Set(quotes.map(levelOf))].sort((a, b) => a - b);
  const rows = groupBy(filled, ({ years }) => years).sort(([a], [b]) => a.years - b.years);
  const values = rows.map((row) => {
    const byLevel = new Map(groupBy(row, levelOf).map((same) => [levelOf(same[0]), same]));
    return levels.map((level) => {
      const [first, ...others] = byLevel.get(level) ?? [];
      const clash = others.find(({ value }) => value !== first.value);
      if (clash)
        throw table.refusal(
          `has different volatilities for one expiry and strike, on lines ${first.line} and ${clash.line}: keep one`,
        );
      return first ? inUnit(first.value as number, unit) : null;
    });
  });
  return {
    grid: {
      expiries: rows.map(([{ when }]) => when),
      ...(share ? { moneyness: levels } : { strikes: levels }),
      values,
    },
    spot,
  };
}
