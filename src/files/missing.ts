// One refusal for everything that a file and its options leave out.
import { InputError } from "../common/errors.js";
import { kebab } from "../common/format.js";
import { unusedNames } from "./layout.js";
import type { Table } from "./table.js";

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

export function refusal([first, ...others]: readonly Need[], { layouts }: Table, why = ""): InputError {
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
    `Give it, as in ${[first, ...others].map((need) => REMEDIES[need]).join(" ")}`,
  ];
  const byHand =
    unused.length > 0
      ? `. If one of the unused columns holds it, name that with --column FIELD=HEADER: ${unused.join(", ")}`
      : "";
  return new InputError(
    first === "quotes" || first === "quantity" ? "file" : first,
    undefined,
    sentences.filter(Boolean).join(" ") + byHand,
  );
}
