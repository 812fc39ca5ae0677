// The commands `book` and `chain`.
import { basename } from "node:path";
import { mustBe } from "../common/errors.js";
import { significant } from "../common/format.js";
import { readSheet } from "../files/read-sheet.js";
import type { Sheet, SheetOptions } from "../files/sheet.js";
import { type Smile, smilesOf } from "../files/smiles.js";
import { type ValuedRow, valueSheet } from "../files/value-sheet.js";
import { oneOf, parse } from "../input/fields.js";
import { plainNumber } from "../input/flat-fields.js";
import { chartToSvg } from "../paper/svg-chart.js";
import { checkOutput, readInput, type Write, writeToStandardOutput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags, listOfFlag, runOptionsOf } from "./flags.js";
import { FORMATS } from "./sheet-formats.js";
import { note, withProgress } from "./terminal.js";
import { forMethod, withEngine } from "./with-engine.js";

/** Problems that are listed one by one on standard error; the output has them all. */
const MOST_REPORTED = 50;

function sheetOptionsOf(kind: Sheet["kind"], path: string, flags: Flags): SheetOptions {
  const options: Record<string, unknown> = { kind, name: path };
  for (const field of ["spot", "rate", "dividendYield", "volatility"])
    options[field] = flags[field] === undefined ? undefined : plainNumber(String(flags[field]), field);
  for (const field of ["type", "exercise", "date", "expiry", "dateOrder", "decimal", "encoding"])
    options[field] = flags[field];
  if (typeof flags.percent === "string") {
    options.percent =
      flags.percent === "none" ? [] : listOfFlag(flags.percent).map((name) => name.replace("-y", "Y"));
  }
  return options;
}

function formatOf({ format, json, out }: Flags): keyof typeof FORMATS {
  if (json && format !== undefined && format !== "json")
    throw mustBe("format", format, "json, or left out, when --json is given");
  if (format !== undefined) return parse(oneOf(["table", "csv", "json"]), format, "format");
  if (json || (typeof out === "string" && /\.json$/i.test(out))) return "json";
  return out === undefined && process.stdout.isTTY ? "table" : "csv";
}

class Tally {
  private readonly counts = { rows: 0, valued: 0, faulty: 0, reported: 0, mid: 0, last: 0 };

  add({ line, result, error, isFaulty, quote }: ValuedRow): void {
    const { counts } = this;
    counts.rows++;
    if (result) counts.valued++;
    if (isFaulty) counts.faulty++;
    if (quote?.priceSource) counts[quote.priceSource]++;
    for (const text of isFaulty
      ? [error]
      : (result?.warnings ?? []).map((warning) => `warning: ${warning}`)) {
      if (++counts.reported <= MOST_REPORTED) note(`line ${line}: ${text}`);
    }
  }

  /** Returns the exit code. */
  report(kind: Sheet["kind"]): number {
    const { rows, valued, faulty, reported, mid, last } = this.counts;
    if (reported > MOST_REPORTED) note(`… and ${reported - MOST_REPORTED} more, which the output lists.`);
    if (kind === "book") note(`Priced ${valued} of ${rows} rows${faulty > 0 ? `; ${faulty} failed` : ""}.`);
    else {
      note(`Prices: ${mid} from the mid of bid and ask, ${last} from the last price.`);
      note(
        `Solved ${valued} of ${rows} quotes; ${rows - valued - faulty} without an implied volatility${faulty > 0 ? `, ${faulty} unreadable` : ""}.`,
      );
    }
    return faulty > 0 ? 1 : 0;
  }
}

function smileChart(smiles: Smile[], path: string): string {
  const series = smiles.map(({ expiry, points }) => ({
    label: `${significant(expiry * 365, 4)} days`,
    marks: "line and dots" as const,
    points: points.map(({ strike, volatility }) => [strike, 100 * volatility] as const),
  }));
  const subtitle =
    smiles.length > 0
      ? "Where a strike has a call and a put, the one out of the money is drawn."
      : "No quote has an implied volatility.";
  return chartToSvg({
    title: `Implied volatility: ${path === "-" ? "standard input" : basename(path)}`,
    subtitle,
    x: { label: "Strike" },
    y: { label: "Implied volatility (%)" },
    series,
  });
}

export async function sheetCommand(kind: Sheet["kind"], path: string, flags: Flags): Promise<number> {
  const [formatName, options] = [formatOf(flags), runOptionsOf(flags)];
  const engineOptions = forMethod(engineOptionsOf(flags), kind === "chain" ? "mean" : options.method);
  const { out, plot } = flags as Partial<Record<string, string>>;
  if (out !== undefined) await checkOutput("out", out, [path]);
  if (plot !== undefined) await checkOutput("plot", plot, out === undefined ? [path] : [path, out]);
  const sheet = readSheet(await readInput(path), sheetOptionsOf(kind, path, flags));
  sheet.notes.forEach(note);

  const format = FORMATS[formatName](sheet, kind === "chain" || options.greeks === true);
  const tally = new Tally();
  const solved: Pick<ValuedRow, "contract" | "impliedVolatility">[] = [];
  // Rows on a terminal wait for the end, or they would be mixed up with the progress bar.
  const held: string[] | undefined = out === undefined && process.stdout.isTTY ? [] : undefined;
  await withEngine(engineOptions, (engine) =>
    withProgress(kind === "book" ? "Pricing" : "Solving", (show) => {
      const produce = async (write: Write): Promise<void> => {
        await write(format.head);
        let index = 0;
        for await (const row of valueSheet(engine, sheet, {
          ...options,
          onProgress: ({ fraction }) => show(fraction),
        })) {
          tally.add(row);
          if (plot) solved.push({ contract: row.contract, impliedVolatility: row.impliedVolatility });
          await write(format.row(row, index++));
        }
        await write(format.foot);
      };
      if (held) return produce((text) => Promise.resolve(void held.push(text)));
      return out === undefined ? writeToStandardOutput(produce) : writeWhole(out, produce);
    }),
  );
  for (const text of held ?? []) process.stdout.write(text);
  if (plot) await writeWhole(plot, (write) => write(smileChart(smilesOf(solved), path)));
  return tally.report(kind);
}
