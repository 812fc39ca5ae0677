// Term sheets as files, in the JSON that `mesoprice product` reads.
import type { TermSheet } from "mesoprice";
import { download } from "../dom.js";
import { messageOf } from "../format.js";
import { termFields } from "./fields.js";
import { isRecord, textOf } from "./texts.js";

const MOST_BYTES = 8 * 2 ** 20;

/** Throws a sentence about the file. A form has no place for an unknown field, so one is refused, not dropped. */
export async function readTermSheet(file: File): Promise<{ sheet: Partial<TermSheet>; remark: string }> {
  if (file.size > MOST_BYTES)
    throw new Error(
      `It is larger than the page's limit of ${MOST_BYTES / 2 ** 20} MiB: use the command line.`,
    );
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { 255: "utf-16le", 254: "utf-16be" }[bytes[0]] ?? "utf-8";
  let content: unknown;
  try {
    content = JSON.parse(new TextDecoder(encoding).decode(bytes));
  } catch (error) {
    throw new Error(`It is not JSON: ${messageOf(error)}.`, { cause: error });
  }
  const all: unknown[] = [content].flat();
  const sheet = isRecord(all[0]) && "kind" in all[0] ? { product: all[0] } : all[0];
  if (!isRecord(sheet) || !isRecord(sheet.product) || !(sheet.market === undefined || isRecord(sheet.market)))
    throw new Error('It must hold a term sheet, as in { "product": …, "market": … }.');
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
  return {
    sheet,
    remark: all.length > 1 ? `${file.name} holds ${all.length} term sheets, and this is the first.` : "",
  };
}

export function saveTermSheet(sheet: TermSheet): void {
  download(
    `${sheet.product.kind}.json`,
    new Blob([`${JSON.stringify(sheet, null, 2)}\n`], { type: "application/json" }),
  );
}
