// How one file writes numbers and dates. It is settled by evidence from the whole file, or by an option.
import { InputError } from "../../../base/common/errors.js";
import type { Notice } from "../../../base/common/notices.js";
import { type DecimalMark, markShownBy, parseNumber } from "../../../base/common/number-text.js";
import {
  type DateOrder,
  findDate,
  findMoment,
  momentOfSerial,
  orderShownBy,
  type Readings,
} from "../../../base/calendar/dates.js";
import type { FileName } from "./file-name.js";
import { FILE_NOTICES } from "../notices.js";
import { contentOf } from "../formats/csv.js";
import type { Table } from "../tables/table.js";

/** Evidence is sought in all columns of this many rows, and in the columns in use of all rows. */
const SAMPLE_ROWS = 200;
const ENOUGH_VOTES = 2000;
/** Where a file shows both decimal marks, one must be this many times as common to decide a cell such as 1.000. */
const MAJORITY = 3;
const MOST_KNOWN = 4096;

function* cellsOf(
  { data }: Table,
  roles: (role: string) => boolean,
): Generator<{ text: string; line: number; isUsed: boolean }> {
  for (const [row, { record, layout }] of data.entries()) {
    const { cells, line } = record;
    if (row < SAMPLE_ROWS) for (const cell of cells) yield { text: contentOf(cell), line, isUsed: false };
    for (const { columns } of layout.sides) {
      for (const { role, index } of columns.values())
        if (roles(role)) yield { text: contentOf(cells[index]), line, isUsed: true };
    }
  }
}

export function decimalMarkOf(table: Table, delimiter: string, notes: Notice[]): DecimalMark {
  const votes = { point: 0, comma: 0 };
  let unclear: { text: string; line: number } | undefined;
  for (const { text, line, isUsed } of cellsOf(table, () => true)) {
    const mark = markShownBy(text);
    if (mark === "either") unclear ??= isUsed ? { text, line } : undefined;
    else if (mark && ++votes[mark] > ENOUGH_VOTES) break;
  }
  const isSettled = Math.max(votes.point, votes.comma) > MAJORITY * Math.min(votes.point, votes.comma);
  if (unclear && !isSettled && delimiter !== ",") {
    const problem = `is unclear: ${unclear.text} on line ${unclear.line} could have a decimal mark or a thousands separator`;
    throw new InputError("decimal", undefined, `${problem}. Set --decimal point or --decimal comma`);
  }
  if (votes.comma <= votes.point) return "point";
  notes.push(FILE_NOTICES.decimalCommas());
  return "comma";
}

export class DateReader {
  private readonly known = new Map<string, Readings | undefined>();
  private order?: DateOrder | "unknown";

  constructor(
    private readonly table: Table,
    private readonly mark: DecimalMark,
    private readonly notes: Notice[],
    private readonly fileName: FileName,
    order?: DateOrder,
  ) {
    this.order = order;
  }

  /** A cell's date, also where a spreadsheet or a program has turned it into a number. */
  readingsOf(text: string): Readings | undefined {
    // A file repeats a few dates many times.
    if (this.known.size > MOST_KNOWN) this.known.clear();
    if (!this.known.has(text)) this.known.set(text, this.parse(text));
    return this.known.get(text);
  }

  private parse(text: string): Readings | undefined {
    const number = parseNumber(text, this.mark);
    if (number === undefined || /^(?:19|20)\d{6}$/.test(text)) return findMoment(text);
    return momentOfSerial(text, number);
  }

  /** `hint` is a day that the date is known to be from elsewhere. Undefined if it breaks the file's order. */
  dayOf(readings: Readings, line: number, hint?: number): number | undefined {
    const [dayFirst, monthFirst] = [readings["day-first"], readings["month-first"]];
    if (dayFirst === monthFirst) return dayFirst;
    this.order ??= this.provenOrder();
    if (this.order !== "unknown") return readings[this.order];
    if (dayFirst === undefined || monthFirst === undefined) return dayFirst ?? monthFirst;
    if (hint === dayFirst || hint === monthFirst) return hint;
    if (readings.isDotted) return readings[this.settle("day-first", readings.text, true)];
    const problem = `is unclear: ${readings.text} on line ${line} could have the day or the month first`;
    throw new InputError(
      "dateOrder",
      undefined,
      `${problem}. Set --date-order day-first or --date-order month-first`,
    );
  }

  private settle(order: DateOrder, example: string, isDotted?: boolean): DateOrder {
    this.notes.push(FILE_NOTICES.dateOrder({ order, example, isDotted }));
    return (this.order = order);
  }

  private provenOrder(): DateOrder | "unknown" {
    const dated = ["date", this.table.layouts[0].sides[0].columns.has("expiry") ? "expiry" : "symbol"];
    const proofs = new Map<DateOrder, string>();
    const margins = this.table.margins.flatMap(({ cells }) => cells.map((text) => ({ text })));
    for (const cells of [cellsOf(this.table, (role) => dated.includes(role)), margins, this.fileName.dates]) {
      const seen = new Set<string>();
      let count = 0;
      for (const { text } of cells) {
        // A later date in the other order is then its own row's fault.
        if (proofs.size > 0 && ++count > ENOUGH_VOTES) break;
        if (seen.has(text) || !/\d[-/.]\d+[-/.]\d/.test(text)) continue;
        if (seen.size < MOST_KNOWN) seen.add(text);
        const order = orderShownBy(text);
        if (order && !proofs.has(order)) proofs.set(order, findDate(text)?.text ?? text);
      }
    }
    const [proof] = proofs;
    return proofs.size === 1 ? this.settle(proof[0], proof[1]) : "unknown";
  }
}
