// A column of closing prices, as people download them.
import {
  type DateOrder,
  daysOf,
  findDate,
  findMoment,
  isoDate,
  momentOfSerial,
  type Readings,
} from "../../base/calendar/dates.js";
import { MINUTES_A_DAY } from "../../base/calendar/times.js";
import { groupBy, sampleOf } from "../../base/common/collections.js";
import { describeValue, InputError, mustBe } from "../../base/common/errors.js";
import type { Notice } from "../../base/common/notices.js";
import { isMissing, parseNumber } from "../../base/common/number-text.js";
import { maxOf } from "../../base/numerics/arrays.js";
import { median } from "../../base/numerics/statistics.js";
import { readFileName } from "./fields/file-name.js";
import { DateReader, decimalMarkOf } from "./fields/number-and-date-formats.js";
import { contentOf, type TextRecord } from "./formats/csv.js";
import { type Document, loadDocument, type Parsing } from "./formats/document.js";
import { closesIn } from "./formats/json-rows.js";
import { FILE_NOTICES } from "./notices.js";
import type { SheetOptions } from "./sheet.js";
import { type FileColumn, isNumber } from "./tables/column-values.js";
import { signatureOf, wordsOf } from "./tables/header-words.js";
import type { Table } from "./tables/table.js";

export interface History {
  /** Oldest first. */
  closes: number[];
  /** Since 1970, with the time of day as a fraction. Absent if the file has no dates. */
  days?: number[];
  notes: Notice[];
}

export type HistoryOptions = Pick<SheetOptions, "name" | "encoding" | "decimal" | "dateOrder" | "columns"> & {
  /** Set for fixings, which are the closes as they were, not adjusted for later dividends. */
  isAsTraded?: boolean;
};

const CLOSES = [
  "close",
  "close last",
  "last",
  "settle",
  "schlusskurs",
  "schluss",
  "zuletzt",
  "dernier",
  "cloture",
  "cierre",
  "ultimo",
  "nav",
  "c",
  "price",
  "value",
];
export const NOT_CLOSES = /open|high|low|volum|chang|return|dividend|split/i;

const refusal = (problem: string): InputError => new InputError("history", undefined, problem);

/** The lower, the better a header names the closes. Adjusted ones come first, as a split or a dividend is no loss. */
export function closeRank(header: string, isAsTraded = false): number {
  if (/^(?:\d\. ?)?adj(?:usted)?[ ._]*(?:close|closing|price)|close[ ._]*adj/i.test(header))
    return isAsTraded ? CLOSES.length : -1;
  const rank = CLOSES.indexOf(signatureOf(wordsOf(header.replace(/^\d\. |[._]\d$|\(.*\)/g, ""))));
  return rank < 0 ? Infinity : rank;
}

const PARSING: Parsing = {
  score: (cells) =>
    cells.length > 1 && cells.some((cell) => isNumber(contentOf(cell)))
      ? cells.filter((cell) => isNumber(contentOf(cell)) || (cell.length < 32 && findMoment(cell))).length
      : 0,
  // One column with decimal commas must not be split at them.
  delimiterOf: (text) =>
    /^(?:[^,;\t|\n]*\n)(?:[\d.]+(?:,\d+)?[ \t]*(?:\n+|$)){3}/.test(text) ? ";" : undefined,
};

function recordsOf(document: Document): TextRecord[] {
  if (document.format === "csv") return document.records;
  return document.format === "json"
    ? closesIn(document.json)
    : document.sheets.reduce((a, b) => (b.records.length > a.records.length ? b : a)).records;
}

/** Where every date could be read both ways, as 8/1/2010 can, only one order may give even steps. */
function orderOfEvenSteps(dates: (Readings | undefined)[]): DateOrder | undefined {
  const orders = ["day-first", "month-first"] as const;
  const known = dates.filter((date) => date !== undefined);
  if (known.some((date) => date.isDotted || daysOf(date).length < 2)) return undefined;
  const even = orders.filter((order) => {
    const gaps = known
      .slice(1)
      .map((date, k) => Math.abs((date[order] as number) - (known[k][order] as number)));
    return maxOf(gaps) < 2.5 * median(gaps);
  });
  return even.length === 1 ? even[0] : undefined;
}

function closeColumn(
  names: string[],
  rows: string[][],
  date: number,
  { columns, isAsTraded }: HistoryOptions,
): number {
  const chosen = columns?.close;
  const listed = names.filter(Boolean).slice(0, 20).join(", ");
  if (chosen !== undefined) {
    const index = names.findIndex((name) => name.toLowerCase() === chosen.trim().toLowerCase());
    if (index < 0) throw mustBe("columns", chosen, `one of the file's headers: ${listed}`);
    return index;
  }
  const numeric = [...rows[0].keys()].filter(
    (index) => index !== date && rows.some((row) => isNumber(contentOf(row[index]))),
  );
  const ranks = numeric.map((index) => closeRank(names[index] ?? "", isAsTraded));
  const best = numeric.filter(
    (index, k) =>
      ranks[k] === Math.min(...ranks) && (ranks[k] < Infinity || !NOT_CLOSES.test(names[index] ?? "")),
  );
  if (best.length === 1) return best[0];
  const found =
    best.length === 0 || ranks.every((rank) => rank === Infinity)
      ? "no column that is named as the close"
      : "several columns of closes";
  throw refusal(
    `has ${found}${listed && `, among ${listed}`}. Keep one, or name it, as in --column close=HEADER`,
  );
}

function tableOf(records: TextRecord[], options: HistoryOptions): Table {
  const { columns: chosen = {} } = options;
  const unknown = Object.keys(chosen).find((field) => field !== "close");
  if (unknown !== undefined) throw mustBe("columns", unknown, "close=HEADER for a history");
  const isData = ({ cells }: TextRecord): boolean =>
    !/^\s*(?:#|\/\/)/.test(cells[0]) && cells.some((cell) => isNumber(contentOf(cell)));
  const isHeader = ({ cells }: TextRecord): boolean =>
    cells.some((cell) => closeRank(contentOf(cell)) < Infinity || contentOf(cell) === chosen.close);
  const firstData = records.findIndex(isData);
  const named = records.slice(0, 150).findIndex((record) => isHeader(record) && !isData(record));
  const at = named < 0 ? firstData - 1 : named;
  const names = records[at]?.cells.map(contentOf) ?? [];
  const body = records.slice(at + 1);
  const rows = sampleOf(body.filter(isData), 40).map(({ cells }) => cells);
  if (rows.length === 0) throw refusal("has no prices: it needs a column of closes, with or without dates");
  const isDate = (cell: string, name = ""): unknown =>
    isNumber(cell) && !/^(?:19|20)\d{6}$/.test(cell)
      ? /date|time|^t$/.test(wordsOf(name).join()) && momentOfSerial(cell, Number(cell))
      : findMoment(cell);
  const date =
    [...rows[0].keys()].find(
      (index) => rows.filter((row) => isDate(contentOf(row[index]), names[index])).length > rows.length / 2,
    ) ?? -1;
  const unread = names.findIndex((name) => /^(?:date|datum)$/i.test(name));
  if (date < 0 && unread >= 0 && rows.some((row) => contentOf(row[unread])))
    throw refusal(
      `has ${describeValue(rows[0][unread])} under ${names[unread]}, which is no date: write dates as 2025-06-18, or remove that column`,
    );
  const close = closeColumn(names, rows, date, options);
  const columnAt = (role: string, index: number): [string, FileColumn] => [
    role,
    { role, index, name: names[index] ?? "", rank: 0, isPercent: false },
  ];
  const columns = new Map([columnAt("close", close), ...(date < 0 ? [] : [columnAt("date", date)])]);
  const layout = {
    line: records[at]?.line ?? 0,
    names,
    sides: [{ columns }],
    sidesAssumed: false,
    rivals: [],
  };
  return {
    layouts: [layout],
    data: body.map((record) => ({ record, layout, section: {} })),
    margins: [],
    lines: [],
  };
}

/** Newest first will do too. A row without a price is passed over, and a price that cannot be read stops the file. */
export async function loadHistory(data: Uint8Array | string, options: HistoryOptions = {}): Promise<History> {
  const document = await loadDocument(data, { ...PARSING, encoding: options.encoding });
  const [notes, delimiter] = [document.notices, document.format === "csv" ? document.delimiter : ","];
  const table = tableOf(recordsOf(document), options);
  const [
    {
      names,
      sides: [{ columns }],
    },
  ] = table.layouts;
  const [close, date] = [columns.get("close") as FileColumn, columns.get("date")];
  const mark = options.decimal ?? decimalMarkOf(table, delimiter, notes);
  const order =
    options.dateOrder ??
    (date &&
      orderOfEvenSteps(
        table.data.slice(0, 2000).map(({ record }) => findDate(contentOf(record.cells[date.index]))),
      ));
  if (order && !options.dateOrder) notes.push(FILE_NOTICES.dateOrder({ order }));
  const calendar = new DateReader(table, mark, notes, readFileName(options.name), order);
  const passed: number[] = [];
  const rows = table.data.flatMap(({ record: { line, cells, fault } }) => {
    const [text, when] = [close, date].map((column) => contentOf(cells[column?.index ?? -1]));
    const [price, readings] = [parseNumber(text, mark), calendar.readingsOf(when)];
    const isRemark = /^\s*(?:#|\/\/)/.test(cells[0]) || /\b(?:dividend|splits?)\b/i.test(cells.join(" "));
    const isTitle = date ? !readings && (price === undefined || !/\d/.test(when)) : !/\d/.test(text);
    if (!fault && (isMissing(text) || isTitle || (isRemark && price === undefined)))
      return (passed.push(line), []);
    const isRagged = names.length > 0 && cells.slice(names.length).some((cell) => cell.trim() !== "");
    if (fault || isRagged)
      throw refusal(`line ${line} ${fault ?? "has more cells than headers"}: correct or remove that line`);
    if (!(price !== undefined && price > 0 && price < Infinity))
      throw refusal(
        `has ${describeValue(text)} on line ${line}, where a price above 0 belongs: correct or remove that line`,
      );
    const day = readings && calendar.dayOf(readings, line);
    if (date && day === undefined)
      throw refusal(
        `has ${describeValue(when)} on line ${line}, where a date belongs: correct or remove that line`,
      );
    return [{ line, price, day: (day ?? line) + (readings?.time?.minutes ?? 0) / MINUTES_A_DAY }];
  });
  const days = groupBy(rows, ({ day }) => day).sort(([a], [b]) => a.day - b.day);
  const clash = days.find((same) => same.some(({ price }) => price !== same[0].price));
  if (clash)
    throw refusal(
      `has different prices for ${isoDate(Math.floor(clash[0].day))}, on lines ${clash[0].line} and ${clash[clash.length - 1].line}: keep one ticker, and one close a date`,
    );
  if (days.length < 3) throw refusal(`has ${days.length} closes, and needs at least 3: give a longer one`);
  const span = date && [days[0], days[days.length - 1]].map(([{ day }]) => Math.floor(day));
  notes.push(FILE_NOTICES.history({ closes: days.length, column: close.name, days: span }));
  if (passed.length > 0) notes.push(FILE_NOTICES.linesWithoutClose({ lines: passed }));
  return { closes: days.map(([{ price }]) => price), days: date && days.map(([{ day }]) => day), notes };
}
