// The cells of an .xlsx workbook as text. Only `loadSheet` imports this, and only for a workbook.
import { Unzip, UnzipInflate, zipSync } from "fflate";
import readXlsx from "read-excel-file/universal";
import { InputError, messageOf } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { checkRowCount, type TextRecord } from "./records.js";

/** Packed bytes at a time. They unpack to a thousand times as many at most. */
const CHUNK = 2 ** 13;

const tooLarge = (what: string): InputError =>
  new InputError("file", undefined, `is a workbook with over ${what}: save the sheet as CSV`);

/** An archive's own word on its sizes can be false, so its XML parts are counted as they unpack. */
function unpack(bytes: Uint8Array): Record<string, Uint8Array> {
  const parts: Record<string, Uint8Array> = {};
  let total = 0;
  const archive = new Unzip((file) => {
    if (!/\.(?:xml|rels)$/.test(file.name)) return;
    const chunks: Uint8Array[] = [];
    let size = 0;
    file.ondata = (error, chunk, isLast): void => {
      if (error) throw error;
      if ((total += chunk.length) > LIMITS.workbookBytes)
        throw tooLarge(`${LIMITS.workbookBytes / 2 ** 20} MiB unpacked`);
      chunks.push(chunk);
      size += chunk.length;
      if (!isLast) return;
      const whole = (parts[file.name] = new Uint8Array(size));
      chunks.reduce((at, each) => (whole.set(each, at), at + each.length), 0);
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length; at += CHUNK)
    archive.push(bytes.subarray(at, at + CHUNK), at + CHUNK >= bytes.length);
  return parts;
}

/** One stray cell in a far corner would make a table of billions. */
function checkExtent(parts: Record<string, Uint8Array>): void {
  let cells = 0;
  for (const part of Object.values(parts)) {
    let [rows, columns] = [0, 1];
    for (const [, letters, row] of new TextDecoder().decode(part).matchAll(/\sr=["']([A-Z]*)(\d+)/g)) {
      rows = Math.max(rows, Number(row));
      columns = Math.max(
        columns,
        [...letters].reduce((sum, letter) => 26 * sum + parseInt(letter, 36) - 9, 0),
      );
    }
    cells += rows * columns;
  }
  if (cells > LIMITS.workbookCells) throw tooLarge(`${LIMITS.workbookCells} cells`);
}

function textOf(cell: unknown): string {
  if (!(cell instanceof Date))
    return typeof cell === "string" ? cell : cell === null ? "" : JSON.stringify(cell);
  if (Number.isNaN(cell.getTime())) return "";
  // A workbook's times have no zone, and a time alone stands on its first day.
  const [date, time] = new Date(Math.round(cell.getTime() / 1000) * 1000).toISOString().split(/[T.]/);
  return cell.getUTCFullYear() < 1901 ? time : time === "00:00:00" ? date : `${date} ${time}`;
}

export async function readWorkbook(bytes: Uint8Array): Promise<{ name: string; records: TextRecord[] }[]> {
  try {
    const parts = unpack(bytes);
    checkExtent(parts);
    const sheets = await readXlsx(zipSync(parts, { level: 0 }).buffer, { trim: false });
    return sheets.map(({ sheet, data }) => {
      checkRowCount(data.length);
      const records = data.map((row, index) => ({ line: index + 1, cells: row.map(textOf) }));
      return {
        name: sheet,
        records: records.filter(({ cells }) => cells.some((cell) => cell.trim() !== "")),
      };
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(
      "file",
      undefined,
      `is an archive that cannot be read as an .xlsx workbook (${messageOf(error)}): save it as .xlsx or CSV`,
    );
  }
}
