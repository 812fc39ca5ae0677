// One refusal for everything that a file and its options leave out.
import { describeValue, InputError, mustBe } from "../../../base/common/errors.js";
import { kebab } from "../../../base/common/format.js";
import { FILE_NOTICES } from "../notices.js";
import { unusedNames } from "../tables/layout.js";
import { parseType } from "../tables/synonyms.js";
import type { Table } from "../tables/table.js";
import type { FileFacts } from "./file-facts.js";

const REMEDIES = {
  quotes: "--column bid=HEADER --column ask=HEADER, or --column last=HEADER",
  quantity: "--column quantity=HEADER",
  spot: "--spot 100",
  type: "--type call",
  expiry: "--expiry 2025-06-20",
  date: "--date 2025-06-18",
  rate: "--rate 0.05",
  volatility: "--volatility 0.2",
};

export type Need = keyof typeof REMEDIES;

/** `several` if one number would not do, as the file has several underlyings or quote dates. */
export function refusal(
  [first, ...others]: readonly Need[],
  { layouts }: Table,
  why = "",
  several = false,
): InputError {
  const remedies = several
    ? { ...REMEDIES, spot: "--column spot=HEADER, after adding a column of spots if there is none" }
    : REMEDIES;
  const also =
    others.length > 0
      ? `, and so ${others.length > 1 ? "are" : "is"} ${others.map((need) => `--${kebab(need)}`).join(" and ")}`
      : "";
  const unused = [...new Set(layouts.flatMap(unusedNames))].slice(0, 30);
  const sentences = [
    first === "quotes"
      ? `has no quotes: it needs columns for bid and ask, or for a last price${also.replace(", and so", ". Missing too")}.`
      : first === "quantity"
        ? "has no quantities: positions need a column of them, negative for what is sold."
        : `is missing${also}: the file has no column for that, and does not state it.`,
    why,
    `Give it, as in ${[first, ...others].map((need) => remedies[need]).join(" ")}`,
  ];
  const byHand =
    unused.length > 0
      ? `. If one of the unused columns holds it, name that with --column FIELD=HEADER: ${unused.join(", ")}`
      : "";
  const error = new InputError(
    first === "quotes" || first === "quantity" ? "file" : first,
    undefined,
    sentences.filter(Boolean).join(" ") + byHand,
  );
  return Object.assign(error, { alsoMissing: others, ...(!several && !why && { unusedColumns: unused }) });
}

export function checkNeeds(file: FileFacts, needs: readonly Need[]): void {
  if (needs.length === 0) return;
  const odd =
    file.kind === "chain" &&
    needs.includes("spot") &&
    file.distinct("type").find((text) => text !== "" && !parseType(text));
  if (odd && /[^ -~]/.test(odd) && file.notices.some(FILE_NOTICES.notUtf8.is))
    throw mustBe(
      "encoding",
      undefined,
      `the file's own, such as gbk, big5, shift_jis or euc-kr: as Windows-1252 the type ${describeValue(odd)} is neither call nor put`,
    );
  const days = new Set(
    file.options.date === undefined
      ? file.distinct("date").map((text) => file.calendar.readingsOf(text)?.text)
      : [],
  );
  const several = file.kind === "chain" && (days.size > 1 || file.distinct("underlying").length > 1);
  throw refusal(
    needs,
    file.table,
    odd ? `Calls and puts could imply the spot, but the type ${describeValue(odd)} is neither.` : "",
    several,
  );
}
