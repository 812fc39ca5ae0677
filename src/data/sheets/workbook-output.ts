// Tables as an .xlsx workbook, with numbers as numbers. Text is always stored as text, so none can become a formula.
import { InputError } from "../../base/common/errors.js";
import { clamp, maxOf } from "../../base/numerics/arrays.js";
import { type CellValue, withoutControls } from "./output.js";

export interface NamedTable {
  name: string;
  /** The first is the header. */
  rows: CellValue[][];
}

/** A sheet holds no more rows, and writing takes about 300 bytes of memory a cell. */
const MOST = { rows: 2 ** 20, cells: 5e6, characters: 32_767 };

export function checkWorkbookSize(rows: number, columns: number): void {
  if (rows <= MOST.rows && rows * columns <= MOST.cells) return;
  const limits = `a sheet may have ${MOST.rows} rows and ${MOST.cells} cells`;
  throw new InputError("out", rows, `would have ${rows} rows of ${columns} cells, and ${limits}: write CSV`);
}

/** The bytes of a workbook with a sheet for each table. */
export async function toWorkbook(tables: readonly NamedTable[]): Promise<Uint8Array<ArrayBuffer>> {
  const { default: write } = await import("write-excel-file/universal");
  const sheets = tables.map(({ name, rows }) => {
    checkWorkbookSize(rows.length, rows[0].length);
    const data = rows.map((cells, row) =>
      cells.map((cell) => {
        if (typeof cell === "number" && Number.isFinite(cell)) return { type: Number, value: cell };
        if (cell === undefined || cell === "") return null;
        const value = withoutControls(String(cell)).slice(0, MOST.characters);
        return { type: String, value, ...(row === 0 && { fontWeight: "bold" as const }) };
      }),
    );
    const columns = rows[0].map((_, k) => ({
      width: clamp(
        2 + maxOf(rows.slice(0, 100).map((cells) => (typeof cells[k] === "string" ? cells[k].length : 0))),
        14,
        50,
      ),
    }));
    return { sheet: name, data, columns, stickyRowsCount: 1 };
  });
  return new Uint8Array(await (await write(sheets).toBlob()).arrayBuffer());
}
