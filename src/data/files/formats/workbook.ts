// The cells of an .xlsx workbook as text, as a CSV file of it would have them. It is loaded only for a workbook.
import { Unzip, UnzipInflate } from "fflate";
import { Parser } from "saxen";
import { InputError, messageOf } from "../../../base/common/errors.js";
import type { Work } from "../../../base/common/event-loop.js";
import { LIMITS } from "../../../base/common/limits.js";
import { checkRowCount, type TextRecord } from "./csv.js";

export interface Worksheet {
  name: string;
  isHidden: boolean;
  records: TextRecord[];
}

/** Packed bytes at a time. They unpack to a thousand times as many at most. */
const CHUNK = 2 ** 13;
const XML_A_TURN = 2 ** 16;
/** Serial days of 1970 in the two date systems. */
const EPOCH = { from1900: 25_569, from1904: 24_107 };
/** Stands for a formula that was saved without its value. It reads as an error, as #REF! does. */
const NO_VALUE = "#FORMULA!";

const tooLarge = (what: string): InputError =>
  new InputError("file", undefined, `is a workbook with over ${what}: save the sheet as CSV`);

/** An archive's own word on its sizes can be false, so its XML parts are counted as they unpack. */
function* unpack(bytes: Uint8Array): Work<Map<string, string>> {
  const parts = new Map<string, string>();
  let total = 0;
  const archive = new Unzip((file) => {
    if (!/\.(?:xml|rels)$/.test(file.name)) return;
    const [decoder, texts] = [new TextDecoder(), [] as string[]];
    file.ondata = (error, chunk, isLast): void => {
      if (error) throw error;
      if ((total += chunk.length) > LIMITS.workbookBytes)
        throw tooLarge(`${LIMITS.workbookBytes / 2 ** 20} MiB unpacked`);
      texts.push(decoder.decode(chunk, { stream: !isLast }));
      if (isLast) parts.set(file.name.toLowerCase().replaceAll("\\", "/"), texts.join(""));
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += CHUNK)
    yield archive.push(bytes.subarray(at, at + CHUNK), at + CHUNK >= bytes.length);
  return parts;
}

type Attributes = Partial<Record<string, string>>;

/** Calls `open` for each element, and `close` with its text. Names lose their namespace's prefix. */
function walk(
  xml: string | undefined,
  open: (name: string, attributes: Attributes) => void,
  close?: (name: string, text: string) => void,
): void {
  const parser = new Parser();
  const bare = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  parser.on("openTag", (name, attributes) => ((text = ""), open(bare(name), attributes())));
  parser.on("text", (value, decode) => (text += decode(value)));
  parser.on("cdata", (value) => (text += value));
  parser.on("closeTag", (name) => close?.(bare(name), text));
  if (xml) parser.parse(xml);
}

/** Runs of whole items, such as rows, each short enough to parse between two pauses. */
function* runsOf(xml = "", item: string): Generator<string> {
  const [opening, closing] = [new RegExp(`<(\\w+:)?${item}[\\s>/]`), new RegExp(`</(?:\\w+:)?${item}>`, "g")];
  const end = `</${opening.exec(xml)?.[1] ?? ""}${item}>`;
  const last = xml.includes(end) ? xml.lastIndexOf(end) + end.length : 0;
  for (let from = xml.search(opening); from >= 0 && from < last;) {
    closing.lastIndex = from + XML_A_TURN;
    const to = closing.test(xml) ? closing.lastIndex : last;
    yield `<run>${xml.slice(from, to)}</run>`;
    from = to;
  }
}

function elementsIn(xml: string | undefined, wanted: string): Attributes[] {
  const found: Attributes[] = [];
  walk(xml, (name, attributes) => name === wanted && found.push(attributes));
  return found;
}

/** Gathers the runs of a string, without the reading aids of Japanese ones. */
function stringReader(): {
  open(name: string): void;
  close(name: string, text: string): void;
  take(): string;
} {
  let [whole, isAid] = ["", false];
  return {
    open: (name) => (isAid ||= name === "rPh"),
    close(name, text) {
      if (name === "t" && !isAid) whole += text;
      isAid &&= name !== "rPh";
    },
    take() {
      const taken = whole.replace(/_x([\da-f]{4})_/gi, (_, code: string) =>
        String.fromCharCode(parseInt(code, 16)),
      );
      whole = "";
      return taken;
    },
  };
}

type Style = "date" | "percent" | undefined;

function stylesIn(xml = ""): Style[] {
  // Conditional formats have codes of their own, under the same ids.
  const [list] = /<(\w+:|)numFmts[\s>][^]*?<\/\1numFmts>/.exec(xml) ?? [];
  const codes = new Map(
    elementsIn(list, "numFmt").map(({ numFmtId, formatCode = "" }) => [numFmtId, formatCode]),
  );
  const styles: Style[] = [];
  let isInCells = false;
  const add = (name: string, { numFmtId }: Attributes): void => {
    isInCells ||= name === "cellXfs";
    if (name !== "xf" || !isInCells) return;
    const code = codes
      .get(numFmtId)
      ?.slice(0, 255)
      .replace(/&quot;/g, '"')
      .replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|&#?\w+;|general/gi, "");
    const isDate =
      code === undefined
        ? /^(?:1[4-9]|2[0-27-9]|3[0-6]|4[5-7]|5[0-8])$/.test(`${numFmtId}`)
        : /[dmyhs]/i.test(code);
    styles.push(
      isDate ? "date" : (code?.includes("%") ?? ["9", "10"].includes(`${numFmtId}`)) ? "percent" : undefined,
    );
  };
  walk(xml, add, (name) => (isInCells &&= name !== "cellXfs"));
  return styles;
}

/** A workbook's times have no zone. */
const withoutMidnight = (stamp: string): string =>
  stamp.replace(/[T ]00:00(?::00(?:\.0+)?)?Z?$/, "").replace("T", " ");

function numberText(written: string, style: Style, epoch: number): string {
  const value = Number(written);
  if (!Number.isFinite(value)) return written;
  if (style === "percent")
    return `${Number(`${value.toExponential().replace(/e.*/, "")}e${Number(value.toExponential().split("e")[1]) + 2}`)}%`;
  if (style !== "date" || !(value >= 0 && value < 3e6)) return JSON.stringify(value);
  const stamp = new Date(1000 * Math.round((value - epoch) * 86_400)).toISOString().slice(0, 19);
  return value < 1 ? stamp.slice(11) : withoutMidnight(stamp);
}

export function* readWorkbook(bytes: Uint8Array): Work<Worksheet[]> {
  try {
    return yield* worksheetsIn(yield* unpack(bytes));
  } catch (error) {
    if (error instanceof InputError) throw error;
    const problem = `is an archive that cannot be read as an .xlsx workbook (${messageOf(error).slice(0, 100)})`;
    throw new InputError("file", undefined, `${problem}: save it as .xlsx or CSV`);
  }
}

/** The parts that a part links to, with their paths resolved. */
function linksOf(parts: Map<string, string>, path: string): (Attributes & { path: string })[] {
  return elementsIn(parts.get(path.replace(/[^/]*$/, "_rels/$&.rels")), "Relationship").map((link) => ({
    ...link,
    path: decodeURI(new URL((link.Target ?? "").replaceAll("\\", "/"), `file:///${path}`).pathname)
      .slice(1)
      .toLowerCase(),
  }));
}

function* worksheetsIn(parts: Map<string, string>): Work<Worksheet[]> {
  const bookPath =
    linksOf(parts, "").find(({ Type }) => Type?.endsWith("/officeDocument"))?.path ?? "xl/workbook.xml";
  const [book, links] = [parts.get(bookPath), linksOf(parts, bookPath)];
  const partOf = (isWanted: (link: Attributes) => unknown, usual = ""): string | undefined => {
    const path = links.find(isWanted)?.path ?? `xl/${usual.toLowerCase()}`;
    // Some programs write a path from the root without its slash.
    return parts.get(path) ?? parts.get(path.replace(/^xl\/xl\//, "xl/"));
  };
  const epoch =
    EPOCH[/^(?:1|true)$/.test(elementsIn(book, "workbookPr")[0]?.date1904 ?? "") ? "from1904" : "from1900"];
  const styles = stylesIn(partOf(({ Type }) => Type?.endsWith("/styles"), "styles.xml"));
  const [shared, strings] = [[] as string[], stringReader()];
  for (const run of runsOf(
    partOf(({ Type }) => Type?.endsWith("/sharedStrings"), "sharedStrings.xml"),
    "si",
  ))
    yield walk(
      run,
      (name) => strings.open(name),
      (name, text) => (name === "si" ? shared.push(strings.take()) : strings.close(name, text)),
    );
  let spanned = 0;

  function* recordsIn(xml: string | undefined): Work<TextRecord[]> {
    const records: TextRecord[] = [];
    let [line, column, width, cells] = [0, -1, 0, [] as string[]];
    let cell: { type?: string; style?: Style; value?: string; hasFormula?: boolean } = {};
    const textOf = ({ type, style, value, hasFormula }: typeof cell): string => {
      if (type === "inlineStr") return strings.take();
      if (!value) return hasFormula && (type !== "str" || value === undefined) ? NO_VALUE : "";
      if (type === "s") return shared[Number(value)] ?? "";
      if (type === "b") return String(value === "1");
      return type === "d"
        ? withoutMidnight(value)
        : type === "str" || type === "e"
          ? value
          : numberText(value, style, epoch);
    };
    const open = (name: string, { r: reference = "", t: type, s: style }: Attributes): void => {
      strings.open(name);
      if (name === "row") [line, column, cells] = [Number(reference) || line + 1, -1, []];
      if (name !== "c") return;
      const letters = [...(/^[A-Z]{0,4}/.exec(reference)?.[0] ?? "")];
      column =
        letters.length > 0
          ? letters.reduce((sum, letter) => 26 * sum + parseInt(letter, 36) - 9, 0) - 1
          : column + 1;
      cell = { type, style: styles[Number(style ?? 0)] };
    };
    for (const run of runsOf(xml, "row"))
      yield walk(run, open, (name, text) => {
        if (name === "v") cell.value = text;
        else if (name === "f") cell.hasFormula = true;
        else if (name === "c" && (text = textOf(cell)) !== "") cells[column] = text;
        else if (name === "row" && cells.some((each) => each.trim() !== "")) {
          checkRowCount(records.push({ line, cells }));
          width = Math.max(width, cells.length);
          if (spanned + width * records.length > LIMITS.workbookCells)
            throw tooLarge(`${LIMITS.workbookCells} cells`);
        } else strings.close(name, text);
      });
    spanned += width * records.length;
    for (const record of records) {
      for (let k = 0; k < width; k++) record.cells[k] ??= "";
      if (record.line % 1024 === 0) yield;
    }
    return records;
  }

  const sheets: Worksheet[] = [];
  for (const { name = "", state = "visible", ...rest } of elementsIn(book, "sheet")) {
    const id = Object.entries(rest).find(([attribute]) => attribute.endsWith(":id"))?.[1];
    const isHidden = state !== "visible";
    sheets.push({
      name: name.replaceAll("&amp;", "&"),
      isHidden,
      records: isHidden ? [] : yield* recordsIn(partOf(({ Id }) => Id === id)),
    });
  }
  if (sheets.length === 0) throw new Error("it has no sheets");
  return sheets;
}
