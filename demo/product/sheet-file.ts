// What the Product tab loads: a term sheet as `mesoprice product` reads it, or a market.json.
import { InputError, type NamedMarket, readMarket, readTermSheets, type StoredTermSheet } from "mesoprice";
import type { WholeMarket } from "../shell/carried-market.js";
import { namesIn } from "../ui/form.js";
import { messageOf } from "../ui/format.js";
import { termGroups } from "./fields.js";
import { isRecord, parsedOr, textOf } from "./texts.js";

const MOST_BYTES = 8 * 2 ** 20;
const SHARED_BY_ASSETS = [
  "assets",
  "correlation",
  "rate",
  "fixings",
  "date",
  "currency",
  "rates",
  "fx",
  "issuers",
];

/** A form has no place for an unknown field, so one is refused, not dropped. */
export function checkFits({ product, market }: StoredTermSheet): void {
  if (!product)
    throw new Error('It must hold a term sheet, as in { "product": …, "market": … }, or a market.');
  const kind = textOf(product.kind);
  const known = ["kind", ...(kind === "script" ? ["events"] : []), ...namesIn(termGroups(kind))];
  const paths = Object.entries(product).flatMap(([name, value]) =>
    isRecord(value) && !known.includes(name) ? Object.keys(value).map((part) => `${name}.${part}`) : name,
  );
  const stray = paths.find((path) => !known.includes(path));
  if (stray)
    throw new Error(
      `Its product, of the kind “${kind.slice(0, 40)}”, has no field “${stray.slice(0, 40)}”: correct the name or the kind.`,
    );
  const beside = Object.keys(market && "assets" in market ? market : {}).find(
    (name) => !SHARED_BY_ASSETS.includes(name),
  );
  if (beside)
    throw new Error(
      `Its market has “${beside.slice(0, 40)}” beside its assets: move that into each asset, or remove it.`,
    );
}

export async function readSheetOrMarket(
  file: File,
): Promise<{ loaded: WholeMarket } | { sheet: StoredTermSheet; remark: string }> {
  if (file.size > MOST_BYTES)
    throw new Error(
      `It is larger than the page's limit of ${MOST_BYTES / 2 ** 20} MiB: use the command line.`,
    );
  const bytes = new Uint8Array(await file.arrayBuffer());
  const content = parsedOr(await file.text());
  const has = (names: string[]): boolean => isRecord(content) && names.some((name) => name in content);
  if (has(["trades"])) throw new Error("It holds a book: open it on the Portfolio tab.");
  if (has(["version", "assets", "spot", "rates"]) && !has(["product", "kind"])) {
    const { market, date } = readMarket<NamedMarket>(bytes);
    return { loaded: { market, date, name: file.name } };
  }
  const { sheets } = readTermSheets(bytes);
  const [sheet] = sheets;
  if (sheet instanceof InputError) throw sheet;
  checkFits(sheet);
  return {
    sheet,
    remark:
      sheets.length > 1 ? `${file.name} holds ${sheets.length} term sheets, and this is the first.` : "",
  };
}

/** What reading threw, as a sentence about the file. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof InputError)) return messageOf(error);
  return `${error.field === "file" ? "The" : "Its"} ${error.message}.`;
}
