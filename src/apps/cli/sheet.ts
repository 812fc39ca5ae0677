// The commands `book` and `chain`.
import { setFlagsFromString } from "node:v8";
import { mustBe } from "../../base/common/errors.js";
import { oneOf, parse } from "../../base/common/schemas.js";
import type { OpenSheet, Sheet, SheetRow, ValuedRow } from "../../data/files/sheet.js";
import { type SmileRow, smilesOf } from "../../data/sheets/smiles.js";
import { valueBlocks } from "../../data/sheets/value-sheet.js";
import { checkOutput, type Write, writeToStandardOutput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags, runOptionsOf } from "./flags.js";
import { inputsOf, openSheetAt } from "./open-sheet.js";
import { FORMATS } from "./sheet-formats.js";
import { note, noteOnFile, withProgress, worded } from "./terminal.js";
import { forColumns, withEngine } from "./with-engine.js";

/** Problems that are listed one by one on standard error; the output has them all. */
const MOST_REPORTED = 50;

export function formatOf({ format, json, out }: Flags): keyof typeof FORMATS {
  if (json && format !== undefined && format !== "json")
    throw mustBe("format", format, "json, or left out, when --json is given");
  if (format === undefined && typeof out === "string" && /\.xlsx$/i.test(out)) return "xlsx";
  if (format !== undefined) return parse(oneOf(["table", "csv", "json"]), format, "format");
  if (json || (typeof out === "string" && /\.json$/i.test(out))) return "json";
  return out === undefined && process.stdout.isTTY ? "table" : "csv";
}

class Tally {
  private readonly counts = { rows: 0, valued: 0, faulty: 0, reported: 0, mid: 0, mark: 0, last: 0 };

  add({ line, result, error, isFaulty, quote }: ValuedRow): void {
    const { counts } = this;
    counts.rows++;
    if (result) counts.valued++;
    if (isFaulty) counts.faulty++;
    if (quote?.priceSource) counts[quote.priceSource]++;
    for (const text of isFaulty ? [error] : (result?.notices ?? []).map(worded)) {
      if (++counts.reported <= MOST_REPORTED) note(`line ${line}: ${text}`);
    }
  }

  /** Returns the exit code. */
  report(kind: Sheet["kind"]): number {
    const { rows, valued, faulty, reported, mid, mark, last } = this.counts;
    if (reported > MOST_REPORTED) note(`… and ${reported - MOST_REPORTED} more, which the output lists.`);
    if (kind === "book") note(`Priced ${valued} of ${rows} rows${faulty > 0 ? `; ${faulty} failed` : ""}.`);
    else {
      const sources = `${mid} from the mid of bid and ask, ${mark > 0 ? `${mark} from the mark, ` : ""}${last} from the last price`;
      note(
        `Solved ${valued} of ${rows} quotes; ${rows - valued - faulty} without an implied volatility${faulty > 0 ? `, ${faulty} unreadable` : ""}. Prices: ${sources}.`,
      );
    }
    return faulty > 0 ? 1 : 0;
  }
}

/** Rows that are read before anything is written, so that what stops a file nearly always stops it first. */
const ROWS_READ_AHEAD = 4096;
const ROWS_A_WRITE = 512;

/** Leaves all rows in the sheet. */
function readAhead(sheet: OpenSheet): void {
  const rest = sheet.rows[Symbol.iterator]();
  const first: SheetRow[] = [];
  for (let next = rest.next(); !next.done; next = rest.next())
    if (first.push(next.value) === ROWS_READ_AHEAD) break;
  sheet.rows = (function* () {
    yield* first;
    yield* { [Symbol.iterator]: () => rest };
  })();
}

export async function sheetCommand(kind: Sheet["kind"], path: string, flags: Flags): Promise<number> {
  const [formatName, options] = [formatOf(flags), runOptionsOf(flags)];
  const isMean = kind === "chain" || options.method === "mean";
  const engineOptions = isMean ? forColumns(engineOptionsOf(flags)) : engineOptionsOf(flags);
  const { out, plot } = flags as Partial<Record<string, string>>;
  if (out !== undefined) await checkOutput("out", out, inputsOf(flags, path));
  if (plot !== undefined) await checkOutput("plot", plot, inputsOf(flags, path, out));
  // Left alone, V8 lets the heap grow to four times a large file's size before it collects.
  setFlagsFromString("--heap-growing-percent=50");
  const sheet = await openSheetAt(path, kind, flags);
  readAhead(sheet);
  noteOnFile(sheet.notices.splice(0));

  const format = FORMATS[formatName](sheet, kind === "chain" || options.greeks === true);
  const curves = kind === "book" && formatName === "json";
  const tally = new Tally();
  const solved: SmileRow[] = [];
  // Rows on a terminal wait for the end, or they would be mixed up with the progress bar.
  const held: (string | Uint8Array)[] | undefined =
    out === undefined && process.stdout.isTTY ? [] : undefined;
  await withEngine(engineOptions, async (engine) => {
    await withProgress(kind === "book" ? "Pricing" : "Solving", (show) => {
      const produce = async (write: Write): Promise<void> => {
        await write(format.head);
        let index = 0;
        for await (const block of valueBlocks(engine, sheet, { ...options, curves, onProgress: show })) {
          for (const row of block) tally.add(row);
          if (plot)
            solved.push(
              ...block.map(({ contract, impliedVolatility, quote, smile }) => ({
                contract,
                impliedVolatility,
                quote,
                smile,
              })),
            );
          for (let at = 0; at < block.length; at += ROWS_A_WRITE)
            await write(
              block
                .slice(at, at + ROWS_A_WRITE)
                .map((row) => format.row(row, index++))
                .join(""),
            );
        }
        await write((await format.whole?.()) ?? format.foot);
      };
      if (held) return produce((text) => Promise.resolve(void held.push(text)));
      return out === undefined ? writeToStandardOutput(produce) : writeWhole(out, produce);
    });
  });
  for (const text of held ?? []) process.stdout.write(text);
  noteOnFile(sheet.notices);
  if (plot) {
    const { smileChart } = await import("./smile-chart.js");
    await writeWhole(plot, (write) => write(smileChart(smilesOf(solved), path)));
  }
  return tally.report(kind);
}
