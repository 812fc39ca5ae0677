// Tables as an .xlsx workbook, with numbers as numbers. Text is always stored as text, so none can become a formula.
import { InputError } from "../../base/common/errors.js";
import { clamp, maxOf } from "../../base/numerics/arrays.js";
import { type CellValue, withoutControls } from "./output.js";

export interface NamedTable {
  name: string;
  /** The first is the header. */
  rows: CellValue[][];
}

const MOST = { rows: 2 ** 20, characters: 32_767 };

export function checkWorkbookRows(rows: number): void {
  if (rows > MOST.rows)
    throw new InputError(
      "out",
      rows,
      `would have over ${MOST.rows} rows, which no workbook holds: write CSV`,
    );
}

/** The bytes of a workbook with a sheet for each table. */
export async function toWorkbook(tables: readonly NamedTable[]): Promise<Uint8Array<ArrayBuffer>> {
  const { default: write } = await import("write-excel-file/universal");
  const sheets = tables.map(({ name, rows }) => {
    checkWorkbookRows(rows.length);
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
