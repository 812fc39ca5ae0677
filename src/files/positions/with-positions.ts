// Lets `riskOf` take a sheet that was read without saying that it holds positions.
import { InputError } from "../../common/errors.js";
import { LIMITS } from "../../common/limits.js";
import { isSameNotice } from "../../common/notices.js";
import { FILE_NOTICES } from "../notices.js";
import { type Sheet, type SheetOptions, withNotice } from "../sheet.js";
import { Meanings } from "../synonyms.js";

/** A file with quantities is read a second time, as positions. A broker's may be no usable chain, and is then only that. */
export function withPositions(open: (options: SheetOptions) => Sheet, options: SheetOptions): Sheet {
  const attempt = (kind: SheetOptions["kind"]): Sheet | InputError => {
    try {
      return open({ ...options, kind });
    } catch (error) {
      if (error instanceof InputError) return error;
      throw error;
    }
  };
  if (!options || options.kind === "positions") return open(options);
  const sheet = attempt(options.kind);
  if (sheet instanceof InputError) {
    const held = options.kind ? sheet : attempt("positions");
    const isBrokers =
      !(held instanceof InputError) &&
      held.positions?.some(({ kind, mark }) => kind !== "option" || mark !== undefined);
    if (isBrokers) return withNotice(held, FILE_NOTICES.positionsOnly({ failure: sheet.message }));
    throw sheet;
  }
  const meanings = new Meanings("book", options.columns, true);
  const hasQuantities =
    sheet.rows.length <= LIMITS.positions &&
    sheet.columns.some((name) => meanings.of(name)?.role === "quantity");
  const held = hasQuantities ? attempt("positions") : undefined;
  if (!held || held instanceof InputError) return sheet;
  const assumed = (held.notices ?? []).filter(
    (notice) => notice.level === "assumption" && !sheet.notices?.some((other) => isSameNotice(other, notice)),
  );
  return withNotice(
    { ...sheet, positions: held.positions },
    ...assumed.map((notice) => FILE_NOTICES.asPositions({ notice })),
  );
}
