// Text to rows of cells, each with the line on which it starts.
import Papa from "papaparse";
import { InputError } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";

export interface TextRecord {
  line: number;
  readonly cells: string[];
  /** Why the line could not be split into cells. */
  fault?: string;
}

/** The cells of the last record that was asked for them. */
let lastSplit: { record?: PlainRecord; cells: string[] } = { cells: [] };

/** A line without quotes is split when it is needed, which keeps a large file in a fifth of the memory. */
class PlainRecord implements TextRecord {
  constructor(
    readonly line: number,
    private readonly text: string,
    private readonly delimiter: string,
  ) {}

  get cells(): string[] {
    if (lastSplit.record !== this) lastSplit = { record: this, cells: this.text.split(this.delimiter) };
    return lastSplit.cells;
  }
}

const DELIMITERS = [",", ";", "\t", "|"];
/** Each broken line restarts the parser, so their number is bounded to keep time linear. */
const MOST_BROKEN_LINES = 200;

function countLines(text: string, from: number, to: number): number {
  let count = 0;
  for (let at = text.indexOf("\n", from); at >= 0 && at < to; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

export function checkRowCount(rows: number): void {
  if (rows <= LIMITS.fileRows) return;
  throw new InputError(
    "file",
    rows,
    `has ${rows === LIMITS.fileRows + 1 ? "at least " : ""}${rows} rows, and the limit is ${LIMITS.fileRows}: split it`,
  );
}

function split(text: string, delimiter: string): TextRecord[] {
  if (!text.includes('"')) {
    const content = new RegExp(`[^\\s${delimiter}]`);
    const plain: TextRecord[] = [];
    text.split("\n").forEach((written, index) => {
      if (content.test(written)) plain.push(new PlainRecord(index + 1, written, delimiter));
    });
    return plain;
  }
  const records: TextRecord[] = [];
  let line = 1;
  for (let rest = text, broken = 0; rest.length > 0; broken++) {
    if (broken > MOST_BROKEN_LINES)
      throw new InputError(
        "file",
        line,
        `has unpaired quotes on many lines up to line ${line}: save it again as CSV`,
      );
    const source = rest;
    let start = 0;
    rest = "";
    Papa.parse<string[]>(source, {
      delimiter,
      newline: "\n",
      step: ({ data, errors, meta }, parser) => {
        if (errors.length === 0) {
          const written = source.slice(
            start,
            source[meta.cursor - 1] === "\n" ? meta.cursor - 1 : meta.cursor,
          );
          if (data.some((cell) => cell.trim() !== ""))
            records.push(
              written.includes('"') ? { line, cells: data } : new PlainRecord(line, written, delimiter),
            );
          line += countLines(source, start, meta.cursor);
          start = meta.cursor;
          return;
        }
        // An open quote would swallow the rows after it, so give up on this line alone.
        const end = source.indexOf("\n", start) + 1 || source.length + 1;
        records.push({
          line: line++,
          cells: source.slice(start, end - 1).split(delimiter),
          fault: "has a quotation mark that is not closed",
        });
        rest = source.slice(end);
        parser.abort();
      },
    });
  }
  return records;
}

/** Splits on the `known` delimiter, or on that under which some early row scores best as a header. */
export function readRecords(
  text: string,
  score: (cells: string[]) => number,
  known?: string,
): { records: TextRecord[]; delimiter: string } {
  checkRowCount(countLines(text, 0, text.length));
  const head = text
    .slice(0, 2 ** 16)
    .split("\n", 150)
    .join("\n");
  const scores = DELIMITERS.map((delimiter) =>
    Math.max(0, ...split(head, delimiter).map(({ cells }) => score(cells))),
  );
  const delimiter = known ?? DELIMITERS[scores.indexOf(Math.max(...scores))];
  // A space between a delimiter and an opening quote would make the quote part of the cell.
  const tidy =
    delimiter === "\t"
      ? text
      : text.replaceAll(`${delimiter} "`, (found, at: number) =>
          isOutsideQuotes(text, at) ? `${delimiter}"` : found,
        );
  return { records: split(tidy, delimiter), delimiter };
}

function isOutsideQuotes(text: string, at: number): boolean {
  const before = text.slice(Math.max(0, at - 4096), at);
  return before.slice(before.lastIndexOf("\n") + 1).split('"').length % 2 === 1;
}

/** A cell's content: trimmed, and without the ="…" or ' that spreadsheets use to keep text. */
export function contentOf(cell: string | undefined): string {
  // Full-width letters and unusual spaces become their plain forms.
  const text = (cell && /[^ -~]/.test(cell) ? cell.normalize("NFKC") : cell)?.trim() ?? "";
  return text[0] === "=" || text[0] === "'" ? text.replace(/^="(.*)"$|^'(.*?)'?$/, "$1$2").trim() : text;
}
