// Sorts a file's records into headers, rows of data, and the titles, sections and footers around them.
import { findDate, type Readings } from "../../../base/calendar/dates.js";
import { sampleOf } from "../../../base/common/collections.js";
import { InputError } from "../../../base/common/errors.js";
import type { Work } from "../../../base/common/event-loop.js";
import { contentOf, type TextRecord } from "../formats/csv.js";
import { parseSymbol } from "../symbols.js";
import { headerScore, type Layout, layoutOf } from "./layout.js";
import { type Meanings, parseType, PRICE_ROLES } from "./synonyms.js";

/** What the last section title said. */
export interface SectionTitle {
  type?: "call" | "put";
  expiry?: Readings;
}

export interface DataRecord {
  record: TextRecord;
  layout: Layout;
  section: SectionTitle;
}

export interface Table {
  layouts: Layout[];
  data: DataRecord[];
  /** Everything else, in order. */
  margins: TextRecord[];
  /** For positions: all lines under a header, data or not. */
  lines: (DataRecord & { isData: boolean })[];
}

const SAMPLE_ROWS = 40;

function isData({ cells }: TextRecord, { names, sides }: Layout): boolean {
  const first = contentOf(cells.find((cell) => cell.trim() !== ""));
  if (/^(?:#\s|(?:grand |sub)?totals?\b[^a-z]*$|sum$)/i.test(first)) return false;
  const filled = cells.filter((cell) => !/^[-=\s]*$/.test(cell)).length;
  const holdsOption = sides.some(({ columns }) => {
    const cell = (role: string): string => contentOf(cells[columns.get(role)?.index ?? -1]);
    return (
      /^[^a-z\d]*\d[^a-z]*$/i.test(cell("strike")) ||
      parseType(cell("type")) !== undefined ||
      ["symbol", "description"].some((role) => parseSymbol(cell(role)))
    );
  });
  if (holdsOption) return filled > 1;
  const [{ columns }] = sides;
  const has = (roles: string[], pattern: RegExp): boolean =>
    roles.some((role) => pattern.test(contentOf(cells[columns.get(role)?.index ?? -1])));
  if (has(["symbol", "underlying"], /^\S+$/) && has(PRICE_ROLES, /^\W?[\d.,]+$/)) return true;
  if (has(["symbol", "underlying", "description", "type"], /\S/) && has(["quantity"], /\d/)) return true;
  // A full row that cannot be read is a fault to report, not a title to pass over.
  return (
    filled >= Math.max(3, names.filter(Boolean).length / 2) &&
    cells.some((cell) => /^[-+\d.,\s]*\d$/.test(cell.trim()))
  );
}

function sectionAfter(section: SectionTitle, { cells }: TextRecord): SectionTitle {
  const text = cells.map(contentOf).filter(Boolean).join(" ").slice(0, 1000);
  const types = new Set(text.toLowerCase().match(/\b(?:call|put)(?=s\b| options\b|$)/g));
  const date = findDate(text);
  const labelled = /\b(?:expir\w*|exp\b|maturity)(.*)/i.exec(text);
  const leads =
    date &&
    text.replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i, "").startsWith(date.text) &&
    !/\d:\d\d|%/.test(text);
  return {
    type: types.size === 1 ? parseType([...types][0]) : section.type,
    expiry: (labelled && findDate(labelled[1])) || (leads ? date : section.expiry),
  };
}

/** Rows that tell what the columns under a header hold: the first ones, and some from all the way down. */
function sampleAfter(records: TextRecord[], header: number, meanings: Meanings): string[][] {
  const width = records[header].cells.length;
  const sample: string[][] = [];
  const stride = Math.ceil((records.length - header) / SAMPLE_ROWS);
  for (let at = header + 1; at < records.length; at += sample.length < SAMPLE_ROWS ? 1 : stride) {
    const { cells } = records[at];
    if (headerScore(cells, meanings) > 0) {
      if (cells.join() !== records[header].cells.join()) break;
    } else if (cells.length >= width / 2 && cells.filter((cell) => cell.trim() !== "").length > 1)
      sample.push(cells);
  }
  return sample;
}

/** Statements name a table in a line above its header, or in the header's first cell. */
function titleOf({ cells }: TextRecord, above?: TextRecord): string {
  const filled = above?.cells.map(contentOf).filter(Boolean) ?? [];
  return (
    contentOf(cells[1]) === "Header" ? contentOf(cells[0]) : filled.length === 1 ? filled[0] : ""
  ).slice(0, 100);
}

/** With `isJson`, the first record is the one header and all others are data. */
export function* tableOf(records: TextRecord[], meanings: Meanings, isJson = false): Work<Table> {
  const { kind } = meanings;
  const table: Table = { layouts: [], data: [], margins: [], lines: [] };
  // A table about the underlying can look like a header keyed by symbol, so a strike column wins.
  const least =
    !meanings.hasPositions && records.slice(0, 150).some(({ cells }) => headerScore(cells, meanings) > 10)
      ? 11
      : 1;
  const known = new Map<string, Layout>();
  let layout: Layout | undefined;
  let section: SectionTitle = {};
  let isForeign = false;
  for (const [index, record] of records.entries()) {
    if (index % 256 === 0) yield;
    const { cells } = record;
    if (isJson ? index === 0 : headerScore(cells, meanings) >= least) {
      const title = meanings.hasPositions ? titleOf(record, records[index - 1]) : "";
      const key = [title, ...cells].join("\n");
      const sample = (): string[][] =>
        isJson
          ? sampleOf(records.slice(1), 2 * SAMPLE_ROWS).map((each) => each.cells)
          : sampleAfter(records, index, meanings);
      layout = known.get(key) ?? {
        ...layoutOf(record.line, cells, meanings, records[index - 1]?.cells, sample()),
        title,
      };
      known.set(key, layout);
      isForeign = false;
      continue;
    }
    // In a statement of several tables, one of another kind starts with a header that means nothing here.
    isForeign ||= meanings.hasPositions && contentOf(cells[1]) === "Header";
    const isRow =
      layout &&
      !isForeign &&
      ((isJson && meanings.kind === "book") ||
        isData(record, layout) ||
        (record.fault && (cells.length > 2 || isJson)));
    if (layout && isRow) table.data.push({ record, layout, section });
    else {
      table.margins.push(record);
      section = sectionAfter(section, record);
    }
    if (layout && meanings.hasPositions && !isForeign)
      table.lines.push({ record, layout, section, isData: Boolean(isRow) });
  }
  if (!layout) {
    const needs = meanings.hasPositions
      ? "quantity, and symbol or strike"
      : kind === "book"
        ? "type, spot, strike, expiry, rate and volatility"
        : "strike (or an option symbol) and bid and ask (or last)";
    const found =
      records.length > 0
        ? `its first line is ${JSON.stringify(records[0].cells.join(",").slice(0, 80))}`
        : "it is empty";
    throw new InputError(
      "file",
      undefined,
      `has no header row that names ${needs}; ${found}. If it has other names for them, give those, as in --column strike=HEADER`,
    );
  }
  return { ...table, layouts: [...known.values()] };
}
