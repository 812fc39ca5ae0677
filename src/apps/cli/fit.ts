import { alignedRows, countsInWords, percent, significant } from "../../base/common/format.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import { plainNumber } from "../../base/common/number-text.js";
import { withoutControls } from "../../data/sheets/output.js";
import { fitMarket, type FitOptions } from "../../jobs/fit/fit-market.js";
import type { FitQuality, FittedMarket, FittedSmile } from "../../jobs/fit/fitted-market.js";
import { type Chart, chartsToSvg } from "../../jobs/paper/svg-chart.js";
import { checkOutput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags } from "./flags.js";
import { inputsOf, openSheetAt } from "./open-sheet.js";
import { note, noteAll, noteOnFile, printable, withProgress } from "./terminal.js";
import { forColumns, withEngine } from "./with-engine.js";

const days = (expiry: number): string => significant(DAYS_A_YEAR * expiry, 4);

function qualityCells({ quotes, rmse, insideSpread }: FitQuality): string[] {
  return [
    String(quotes),
    (100 * rmse).toFixed(2),
    insideSpread === null ? "no spreads" : percent(insideSpread),
  ];
}

function describe({ date, ticker, market, expiries, fit }: FittedMarket): string {
  const { volatility, model } = market;
  const parameters = [
    ...(typeof volatility === "object"
      ? [`a table of ${volatility.times.length} times by ${volatility.spots.length} spots`]
      : []),
    ...Object.entries({ volatility, ...model }).flatMap(([name, value]) =>
      typeof value === "number" ? `${name} ${significant(value, 4)}` : [],
    ),
  ].join(", ");
  const table = alignedRows([
    ["days", "forward", "discount", "quotes", "error (vol points)", "inside the spread"],
    ...expiries.map(({ expiry, forward, discount }, k) => [
      days(expiry),
      forward.toPrecision(6),
      discount.toFixed(5),
      ...qualityCells(fit.byExpiry[k]),
    ]),
    ["all", "", "", ...qualityCells(fit)],
  ]);
  const reasons = countsInWords(fit.leftOut);
  const subject = printable([ticker, `spot ${significant(market.spot, 7)}`, date].filter(Boolean).join(", "));
  return `Fitted ${fit.model} (${subject}): ${parameters}\n\n${table}\n\nLeft out: ${reasons.join(", ") || "nothing"}.\n`;
}

function chartOf({ expiry, points }: FittedSmile, quality: FitQuality): Chart {
  const line = (name: "bid" | "ask" | "quoted" | "fitted", some = points): [number, number][] =>
    some.flatMap((point) => (point[name] === undefined ? [] : [[point.strike, 100 * point[name]]]));
  const [count, error, inside] = qualityCells(quality);
  const series: Chart["series"] = [
    { label: "Bid", marks: "dots", points: line("bid") },
    { label: "Ask", marks: "dots", points: line("ask") },
    {
      label: "Price",
      marks: "dots",
      points: line(
        "quoted",
        points.filter(({ ask }) => ask === undefined),
      ),
    },
    { label: "Fit", marks: "line", points: line("fitted") },
  ];
  return {
    title: `${days(expiry)} days`,
    subtitle: `${count} quotes; error ${error} points; inside the spread: ${inside}`,
    x: { label: "Strike" },
    y: { label: "Implied volatility (%)" },
    series: series.filter((each) => each.points.length > 0),
  };
}

export async function fitCommand(path: string, flags: Flags): Promise<number> {
  const { out, plot, model, mixing, ticker } = flags as Partial<Record<string, string>>;
  const engineOptions = forColumns(engineOptionsOf(flags));
  if (out !== undefined) await checkOutput("out", out, inputsOf(flags, path));
  if (plot !== undefined) await checkOutput("plot", plot, inputsOf(flags, path, out));
  const opened = await openSheetAt(path, undefined, flags);
  const sheet = { ...opened, rows: [...opened.rows], notes: [] };
  noteOnFile(sheet.notices);
  const { smiles = [], ...fitted } = await withEngine(engineOptions, (engine) =>
    withProgress("Fitting", (show) =>
      fitMarket(engine, sheet, {
        model: model as FitOptions["model"],
        mixing: mixing === undefined ? undefined : (plainNumber(mixing) as number),
        ticker,
        smiles: true,
        onProgress: show,
      }),
    ),
  );
  // A stored market keeps its warnings as text, so that codes are no part of its format.
  const { notices, ...fit } = fitted.fit;
  noteAll(notices);
  const json = `${withoutControls(JSON.stringify({ ...fitted, fit }))}\n`;
  if (out !== undefined) await writeWhole(out, (write) => write(json));
  if (plot !== undefined)
    await writeWhole(plot, (write) =>
      write(chartsToSvg(smiles.map((smile, k) => chartOf(smile, fitted.fit.byExpiry[k])))),
    );
  process.stdout.write(flags.json ? json : describe(fitted));
  if (!flags.json)
    note(
      out === undefined
        ? "To keep this market, add --out market.json."
        : `Wrote ${out}. Price with it through --market.`,
    );
  return 0;
}
