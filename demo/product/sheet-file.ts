// Term sheets as files, in the JSON that `mesoprice product` reads.
import { InputError, readTermSheets, type TermSheet } from "mesoprice";
import { download } from "../dom.js";
import { messageOf } from "../format.js";
import { termFields } from "./fields.js";
import { textOf } from "./texts.js";

const MOST_BYTES = 8 * 2 ** 20;
const SHARED_BY_ASSETS = ["assets", "correlation", "rate", "fixings"];

/** A form has no place for an unknown field, so one is refused, not dropped. */
export async function readTermSheet(file: File): Promise<{ sheet: Partial<TermSheet>; remark: string }> {
  if (file.size > MOST_BYTES)
    throw new Error(
      `It is larger than the page's limit of ${MOST_BYTES / 2 ** 20} MiB: use the command line.`,
    );
  const { sheets } = readTermSheets(new Uint8Array(await file.arrayBuffer()));
  const [sheet] = sheets;
  if (sheet instanceof InputError) throw sheet;
  if (!sheet.product) throw new Error('It must hold a term sheet, as in { "product": …, "market": … }.');
  const kind = textOf(sheet.product.kind);
  const known = [
    "kind",
    ...(kind === "script" ? ["events"] : []),
    ...termFields(kind).map(({ name }) => name),
  ];
  const stray = Object.keys(sheet.product).find((name) => !known.includes(name));
  if (stray)
    throw new Error(
      `Its product, of the kind “${kind.slice(0, 40)}”, has no field “${stray.slice(0, 40)}”: correct the name or the kind.`,
    );
  const besideAssets = Object.keys(sheet.market && "assets" in sheet.market ? sheet.market : {}).find(
    (name) => !SHARED_BY_ASSETS.includes(name),
  );
  if (besideAssets)
    throw new Error(
      `Its market has “${besideAssets.slice(0, 40)}” beside its assets: move that into each asset, or remove it.`,
    );
  return {
    sheet,
    remark:
      sheets.length > 1 ? `${file.name} holds ${sheets.length} term sheets, and this is the first.` : "",
  };
}

/** What `readTermSheet` threw, as a sentence about the file. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof InputError)) return messageOf(error);
  return `${error.field === "file" ? "The" : "Its"} ${error.message}.`;
}

export function saveTermSheet(sheet: TermSheet): void {
  download(
    `${sheet.product.kind}.json`,
    new Blob([`${JSON.stringify(sheet, null, 2)}\n`], { type: "application/json" }),
  );
}
