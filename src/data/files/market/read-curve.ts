// A yield curve: a row for each day with tenors across, or a row for each tenor.
import { groupBy } from "../../../base/common/collections.js";
import type { QuotedCurve } from "../../../finance/market/named-market.js";
import { MATURITY, maturitiesOf, rowsOfToday, tenorIn } from "./maturities.js";
import { QUOTE_NOTICES } from "./notices.js";
import { inUnit, type QuoteLine, plain, type QuoteOptions, type QuoteTable } from "./quote-table.js";

interface Quotes {
  cells: { label: string; row: QuoteLine; column: number }[];
  /** Of the times and of the figures. */
  headers: [string, string];
}

type Kind = NonNullable<QuoteOptions["curveKind"]>;

const KINDS: Record<Kind, RegExp> = {
  zero: /\bzeros?\b|\bspot\b|\bsr \d|\bsveny/,
  discount: /discount ?factor|\bdiscounts?\b(?! (?:rate|curve))|\bdf\b/,
  par: /\bpar\b|swap|\bois\b|\bpy \d|\bsvenpy|\bcmt\b|\bdgs\d|constant maturity/,
  forward: /\bforwards?\b|\bfwd\b/,
};
const TREASURY = /treasury|\bcmt\b|\bdgs\d|\bsvenpy|constant maturity|\| 3 mo \|.*\| 10 yr\b/;

function across(table: QuoteTable, today: number): Quotes | undefined {
  const { header, rows } = table;
  const isByYears = /years?|months?/.test(plain(header[0] ?? ""));
  const columns = table.columns.filter(
    (column) => tenorIn(header[column] ?? "") ?? (isByYears && table.numberIn(header[column] ?? "")),
  );
  if (columns.length < 2) return undefined;
  const [dated] = table.dateColumns.filter((column) => !columns.includes(column));
  const quoted = rows.filter(
    (row) =>
      (dated === undefined || table.isDate(row.cells[dated], header[dated])) &&
      columns.some((column) => table.number(row, column, "a rate") !== undefined),
  );
  const chosen =
    dated === undefined
      ? quoted
      : table.latest(quoted, ({ cells, line }) => table.day(cells[dated], line), today);
  return {
    cells: chosen.flatMap((row) => columns.map((column) => ({ label: header[column], row, column }))),
    headers: [header[0], ""],
  };
}

function down(table: QuoteTable, today: number): Quotes {
  const { header, options } = table;
  const byTenor = table.columnsOf((cell) => tenorIn(cell) && !table.isDate(cell));
  const [shortest] = byTenor.sort((a, b) => table.rows[0].cells[a].length - table.rows[0].cells[b].length);
  const maturity = shortest ?? table.named(MATURITY) ?? table.dateColumns.at(-1);
  const numeric = table.numberColumns.filter(
    (column) => column !== maturity && table.named(MATURITY, [column]) === undefined,
  );
  if (maturity === undefined || numeric.length === 0)
    throw table.refusal(
      "has no tenors with rates: it needs labels such as 3M or 2Y across its top, or in a column",
    );
  const dated = numeric.filter((column) => table.isDate(header[column] ?? ""));
  const wanted = options.curveKind ? [KINDS[options.curveKind]] : [KINDS.discount, KINDS.zero, KINDS.par];
  const column =
    dated.length > 0
      ? table.latest(dated, (each) => table.day(header[each], 1), today)[0]
      : (table.named([...wanted, /\bmid\b/, /rate|yield|value|last|close/], numeric) ??
        (numeric.length === 1 ? numeric[0] : undefined));
  if (column === undefined)
    throw table.refusal(
      `has several columns of numbers, and none is named as the rate: keep one of ${numeric.map((each) => header[each]).join(", ")}`,
    );
  const rows = rowsOfToday(table, maturity, today);
  return {
    cells: rows.map((row) => ({ label: row.cells[maturity] ?? "", row, column })),
    headers: [header[maturity] ?? "", header[column] ?? ""],
  };
}

function kindOf(table: QuoteTable, header: string): Kind {
  if (table.options.curveKind) return table.options.curveKind;
  for (const words of [plain(header), table.words]) {
    const said = (Object.keys(KINDS) as Kind[]).filter((kind) => KINDS[kind].test(words));
    if (said.length === 1) return said[0];
    // A zero curve is often named after the swaps that it was made from.
    if (String(said) === "zero,par" && !/\bpar\b/.test(words)) return "zero";
    if (said.length === 0 && TREASURY.test(words)) return "par";
  }
  throw table.question("curveKind", "what kind of rates it holds", "par, zero, discount or forward");
}

function unitOf(table: QuoteTable, cells: string[], values: number[], header: string): number {
  const stated = table.statedUnit("rate", cells, header);
  const [least, most] = [Math.min(...values), Math.max(...values.map(Math.abs))];
  if (stated ?? most > 0.5) return stated ?? 0.01;
  if (most > 0.12 || least < -0.012)
    throw table.question("percent", "whether its rates are in percent", "rate if they are, or none");
  table.notices.push(QUOTE_NOTICES.takenAsFractions({ file: table.file }));
  return 1;
}

export function readCurve(table: QuoteTable, today: number): Exclude<QuotedCurve, number> {
  const { cells, headers } = across(table, today) ?? down(table, today);
  const quoted = cells.flatMap(({ label, row, column }) => {
    const value = table.number(row, column, "a rate");
    return value === undefined ? [] : { text: label, line: row.line, cell: row.cells[column], value };
  });
  const maturities = maturitiesOf(table, quoted, headers[0], today);
  const groups = groupBy(
    quoted.map((each, k) => ({ ...each, ...maturities[k] })).filter(({ years }) => years > 0),
    ({ years }) => years,
  );
  const clash = groups.find((same) => same.some(({ value }) => value !== same[0].value));
  if (clash)
    throw table.refusal(
      `has different rates for ${clash[0].text}, on lines ${clash[0].line} and ${clash[clash.length - 1].line}: keep one curve`,
    );
  if (groups.length === 0)
    throw table.refusal(
      "has no rate for a time after the market's date: give a later file, or an earlier --date",
    );
  const points = groups.map(([first]) => first).sort((a, b) => a.years - b.years);
  const [times, kind, { options, words }] = [
    points.map(({ when }) => when),
    kindOf(table, headers[1]),
    table,
  ];
  const figures = points.map(({ value }) => value);
  const unit =
    kind === "discount"
      ? figures[0] > 2
        ? 0.01
        : 1
      : unitOf(
          table,
          points.map(({ cell }) => cell),
          figures,
          headers[1],
        );
  const values = figures.map((value) => inUnit(value, unit));
  if (kind === "discount") return { times, discounts: values };
  if (kind === "forward") return { times, values };
  const said = /continuous|\bsveny/.test(words)
    ? "continuous"
    : /semi ?annual/.test(words)
      ? "semiannual"
      : /\bannual(?:ly)?\b/.test(words)
        ? "annual"
        : /\bsimple\b/.test(words)
          ? "simple"
          : undefined;
  if (kind === "zero") {
    if (!(options.compounding ?? said))
      table.notices.push(QUOTE_NOTICES.takenAsContinuous({ file: table.file }));
    return { times, zeros: values, compounding: options.compounding ?? said ?? "continuous" };
  }
  const isOvernight = /\bois\b|sofr|sonia|estr|€str|saron|tona/.test(words);
  const frequency =
    options.frequency ??
    (/quarterly/.test(words)
      ? 4
      : said === "semiannual"
        ? 2
        : said === "annual" || isOvernight
          ? 1
          : TREASURY.test(words)
            ? 2
            : undefined);
  if (!frequency)
    throw table.question("frequency", "how often its par rates pay", "the payments a year, such as 1 or 2");
  return { times, par: values, frequency };
}
