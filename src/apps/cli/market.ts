// `mesoprice market`: one market from files and flags.
import { mustBe } from "../../base/common/errors.js";
import { alignedRows, percent, significant } from "../../base/common/format.js";
import { plainNumber } from "../../base/common/number-text.js";
import type { QuoteFile } from "../../data/files/market/quote-table.js";
import { withoutControls } from "../../data/sheets/output.js";
import type { Engine } from "../../engine/engine-type.js";
import { engineOn } from "../../engine/engine.js";
import { openBackends } from "../../engine/platform.js";
import type { NamedAsset, QuotedCurve, When } from "../../finance/market/named-market.js";
import { buildMarket, type BuiltMarket } from "../../jobs/market/build-market.js";
import { nodePlatform } from "../node/platform.js";
import { checkOutput, readInput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags, flagValuesOf, QUOTE_FLAGS, SOURCE_FLAGS } from "./flags.js";
import { sheetOptionsOf } from "./open-sheet.js";
import { note, noteOnFile, printable } from "./terminal.js";
import { forColumns } from "./with-engine.js";

const fileAt = async (name: string): Promise<QuoteFile> => ({ name, data: await readInput(name) });
const listOf = (flags: Flags, field: string): string[] =>
  (flags[field] as unknown as string[] | undefined) ?? [];

/** A name may hold `=` itself, as EURUSD=X does. */
function pairsOf(flags: Flags, field: string): [name: string, value: string][] {
  return listOf(flags, field)
    .flatMap((text) => text.split(/,(?=[^,=]+=)/))
    .map((pair) => {
      const [, name, value] = /^([^=]+(?:=X)?)=(.+)$/s.exec(pair) ?? [];
      if (!value) throw mustBe(field, pair, SOURCE_FLAGS[field][0].slice(1, -1).toUpperCase());
      return [name.trim(), value];
    });
}

export const historyFiles = (flags: Flags): Promise<(QuoteFile & { asset?: string })[]> =>
  Promise.all(
    listOf(flags, "history").map(async (text) => {
      const [, asset, path = text] = /^([^=/\\]+(?:=X)?)=(?!X\b)(.+)$/s.exec(text) ?? [];
      return { ...(await fileAt(path)), asset };
    }),
  );

async function sourcesOf(flags: Flags): Promise<{ sources: object; files: QuoteFile[] }> {
  const {
    encoding,
    decimal,
    dateOrder,
    percent: inPercent,
    expiryUnit,
  } = sheetOptionsOf(undefined, "", { ...flags, spot: undefined });
  const sources: Record<string, unknown> = {
    date: flags.date,
    currency: flags.currency,
    encoding,
    decimal,
    dateOrder,
    percent: inPercent,
    expiryUnit,
    ...flagValuesOf(flags, QUOTE_FLAGS),
  };
  const files: QuoteFile[] = (sources.history = await historyFiles(flags)).slice();
  const kept = async (path: string): Promise<QuoteFile> => files[files.push(await fileAt(path)) - 1];
  if (typeof flags.correlation === "string") sources.correlation = await kept(flags.correlation);
  for (const [field, [placeholder]] of Object.entries(SOURCE_FLAGS).filter(
    ([each, [own]]) => own.includes("=") && each !== "history" && flags[each],
  )) {
    const entries: [string, unknown][] = [];
    for (const [name, value] of pairsOf(flags, field))
      entries.push([name, placeholder.endsWith("=file>") ? await kept(value) : plainNumber(value)]);
    sources[field] = Object.fromEntries(entries);
  }
  return { sources, files };
}

const timeInWords = (when: When): string =>
  typeof when === "string" ? when : when < 1 ? `${significant(12 * when, 3)}m` : `${significant(when, 3)}y`;

function curveInWords(curve: QuotedCurve): string {
  if (typeof curve === "number") return percent(curve, 2);
  const [quotes, kind] =
    "par" in curve
      ? [curve.par, `par rates, paid ${curve.frequency} times a year`]
      : "zeros" in curve
        ? [curve.zeros, `zero rates, ${curve.compounding}`]
        : "values" in curve
          ? [curve.values, "forward rates"]
          : [curve.discounts, "discount factors"];
  const ends = [0, -1].map(
    (k) => `${percent(quotes.at(k) as number, 2)} at ${timeInWords(curve.times.at(k) as When)}`,
  );
  return `${quotes.length} ${kind}: ${ends.join(" to ")}`;
}

function volatilityInWords(
  { volatility, impliedVolatility: grid, model }: Partial<NamedAsset>,
  report?: BuiltMarket["grids"][number],
): string {
  if (!grid)
    return (
      model?.kind ??
      (typeof volatility === "number" ? percent(volatility) : volatility ? "fitted table" : "none")
    );
  const [levels, axis] =
    "strikes" in grid ? [grid.strikes, "strikes"] : [grid.moneyness, "shares of the spot"];
  const all = grid.values.flat().filter((value) => value !== null);
  const quality =
    report?.worstMiss === undefined
      ? `not fitted, as ${report?.lacking} is missing`
      : `repriced within ${(100 * report.worstMiss).toFixed(3)} points`;
  return `${percent(Math.min(...all))} to ${percent(Math.max(...all))} on ${grid.expiries.length} expiries × ${levels.length} ${axis}, ${quality}`;
}

function describe({ date, market, grids }: BuiltMarket): string {
  const { rates = {}, issuers = {}, assets = [], fx = {}, correlation, currency } = market;
  const fixings = (market.fixings ?? {}) as Partial<Record<string, object>>;
  const curves = [...Object.entries(rates), ...Object.entries(issuers)].map(
    ([name, curve]) => `  ${printable(name)}: ${curveInWords(curve)}`,
  );
  const all: Partial<NamedAsset>[] = [
    ...assets,
    ...Object.entries(fx).map(([name, pair]) => ({ ...pair, name })),
  ];
  const table = alignedRows([
    ["asset", "spot", "dividends", "fixings"],
    ...all.map(({ name = "", spot, dividends, dividendYield }) => [
      printable(name),
      spot === undefined ? "none" : significant(spot, 8),
      dividends
        ? `${dividends.length} to come`
        : typeof dividendYield === "number"
          ? percent(dividendYield, 2)
          : dividendYield
            ? "fitted"
            : "none",
      String(Object.keys(fixings[name] ?? {}).length),
    ]),
  ]).split("\n");
  const volatilities = [
    "volatility",
    ...all.map((asset) =>
      volatilityInWords(
        asset,
        grids.find(({ name }) => name === asset.name),
      ),
    ),
  ];
  const pairs = (correlation as { pairs?: number[][] } | undefined)?.pairs
    ?.map((pair) => pair[2])
    .sort((a, b) => a - b);
  return `${[
    `Market of ${date}${currency ? `, in ${currency}` : ""}`,
    curves.join("\n"),
    all.length > 0 && table.map((line, k) => `${line}  ${volatilities[k]}`).join("\n"),
    pairs &&
      `  ${pairs.length} correlations, from ${significant(pairs[0], 2)} to ${significant(pairs[pairs.length - 1], 2)}`,
  ]
    .filter(Boolean)
    .join("\n\n")}\n`;
}

export async function marketCommand(flags: Flags): Promise<number> {
  const { out } = flags as Partial<Record<string, string>>;
  const [{ sources, files }, engineOptions] = [await sourcesOf(flags), forColumns(engineOptionsOf(flags))];
  if (files.length === 0 && !flags.spot && !flags.rate)
    throw mustBe("curve", undefined, "at least one source, as in --curve USD=FILE");
  if (out !== undefined)
    await checkOutput(
      "out",
      out,
      files.map(({ name }) => name),
    );
  // Only a chain needs one.
  let engine: Promise<Engine> | undefined;
  const { notices = [], ...built } = await buildMarket(
    () => (engine ??= openBackends(nodePlatform, engineOptions).then(engineOn)),
    sources,
  ).finally(async () => (await engine)?.dispose());
  noteOnFile(notices);
  const json = `${withoutControls(JSON.stringify(built))}\n`;
  if (out !== undefined) await writeWhole(out, (write) => write(json));
  process.stdout.write(flags.json ? json : describe(built));
  if (!flags.json)
    note(
      out === undefined
        ? "To keep this market, add --out market.json."
        : `Wrote ${out}. Price with it through --market.`,
    );
  return 0;
}
