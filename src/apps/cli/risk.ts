// `mesoprice risk`.
import { mapConcurrently } from "../../base/common/concurrency.js";
import { InputError } from "../../base/common/errors.js";
import { plainNumber } from "../../base/common/number-text.js";
import { csvLine, withoutControls } from "../../data/sheets/output.js";
import { toWorkbook } from "../../data/sheets/workbook-output.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import type { RiskOptions, TradeName } from "../../jobs/risk/portfolio.js";
import { readHistory, readPortfolio } from "../../jobs/risk/read-portfolio.js";
import { portfolioRisk } from "../../jobs/risk/risk.js";
import { riskTables } from "../../jobs/risk/tables.js";
import { checkOutput, readInput, writeWhole } from "./file-io.js";
import { BOOK_FLAGS, engineOptionsOf, type Flags, flagValuesOf, listOfFlag, SHIFT_FLAGS } from "./flags.js";
import { historyFiles } from "./market.js";
import { inputsOf, marketOf, sheetOptionsOf, storedMarketOf } from "./open-sheet.js";
import { describeRisk } from "./risk-text.js";
import { formatOf } from "./sheet.js";
import { note, noteAll, noteOnFile, withProgress, worded } from "./terminal.js";
import { forColumns, withEngine } from "./with-engine.js";

const MOST_REPORTED = 50;

/** `ABC=-10%/XYZ=5%` moves each underlying by its own. */
function shiftsOf(flags: Flags): Record<string, unknown> {
  const byTicker = (item: unknown): unknown =>
    typeof item === "string" && item.includes("=")
      ? Object.fromEntries(
          [...item.matchAll(/([^=]+)=([^/]*)\/?/g)].map(([, ticker, shift]) => [ticker, plainNumber(shift)]),
        )
      : item;
  return Object.fromEntries(
    Object.entries(flagValuesOf(flags, SHIFT_FLAGS)).map(([field, items]) => [
      field,
      (items as unknown[]).map(byTicker),
    ]),
  );
}

/** With its date in it. */
const datedMarket = (stored?: { market: NamedMarket; date: string | null }): NamedMarket | undefined =>
  stored && { ...stored.market, ...(stored.date !== null && { date: stored.date }) };

function greeksOf({ greeks }: Flags): unknown {
  return typeof greeks === "string" ? ({ true: true, false: false }[greeks] ?? listOfFlag(greeks)) : greeks;
}

/** These state a row's own market, so they would silently miss the trades. */
const OF_ROWS = ["spot", "rate", "volatility", "dividendYield", "dividends", "dividendModel"];

export async function riskCommand(paths: string[], flags: Flags): Promise<number> {
  const { out, date } = flags as Partial<Record<string, string>>;
  const options = {
    ...shiftsOf(flags),
    ...flagValuesOf(flags, BOOK_FLAGS),
    greeks: greeksOf(flags),
  } as RiskOptions;
  const engineOptions = forColumns(engineOptionsOf(flags));
  // Unlike a book, a report is read by people, so a pipe gets the table too.
  const format = (flags.json ?? flags.format ?? out) ? formatOf(flags) : "table";
  const histories = await historyFiles(flags);
  if (out !== undefined)
    await checkOutput("out", out, inputsOf(flags, ...paths, ...histories.map(({ name }) => name)));
  const { kind: _, name: __, ...reading } = sheetOptionsOf("positions", "", flags);
  const market = datedMarket(await (flags.asset === undefined ? storedMarketOf(flags) : marketOf(flags)));
  const files = await mapConcurrently(paths, 1, async (name) => ({ name, data: await readInput(name) }));
  const { notices, ...book } = await readPortfolio(files, { ...reading, market });
  noteOnFile(notices);
  const stray =
    book.trades && book.positions.length === 0 && OF_ROWS.find((name) => flags[name] !== undefined);
  if (stray)
    throw new InputError(stray, flags[stray], "is for a broker's rows: trades take it from their market");
  if (histories.length > 0) {
    const { encoding, decimal, dateOrder } = reading;
    const history = await readHistory(histories, {
      encoding,
      decimal,
      dateOrder,
      until: date ?? book.market?.date ?? undefined,
    });
    noteOnFile(history.notices);
    options.history = history;
  }
  options.previous = datedMarket(await storedMarketOf(flags, "previous"));
  const risk = await withEngine(engineOptions, (engine) =>
    withProgress("Revaluing", (show) =>
      portfolioRisk(engine, book, { ...options, date: book.market && date, onProgress: show }),
    ),
  );
  const remarks = risk.positions.flatMap(({ line, name, error, notices: own = [] }) =>
    (error === undefined ? own.map(worded) : [error]).map(
      (text) => `line ${line}${name && ` (${name})`}: ${text}`,
    ),
  );
  remarks.slice(0, MOST_REPORTED).forEach(note);
  if (remarks.length > MOST_REPORTED)
    note(`… and ${remarks.length - MOST_REPORTED} more, which --json lists.`);
  noteAll(risk.notices);
  for (const { name, adapter, trades } of risk.workers ?? [])
    note(`${name} valued ${trades.length} trades, on ${adapter}.`);
  const output = await {
    table: () => describeRisk(risk, book.market),
    csv: () => riskTables(risk)[0].rows.map(csvLine).join(""),
    json: () => `${withoutControls(JSON.stringify(risk))}\n`,
    xlsx: () => toWorkbook(riskTables(risk)),
  }[format]();
  if (out === undefined) process.stdout.write(output);
  else await writeWhole(out, (write) => write(output));
  // A bond that is left out is ordinary.
  const leftOut = new Set<TradeName>(book.leftOut?.map(({ line }) => line));
  const totals = [risk.summary, ...risk.scenarios, ...risk.sensitivities, risk.valueAtRisk];
  const hasFailed = risk.positions.some(({ error }) => error !== undefined);
  return hasFailed || totals.some((total) => total?.missing.some((name) => !leftOut.has(name))) ? 1 : 0;
}
