// Which of a statement's tables list holdings. A table must show that it does, unless it is the only one.
import { InputError } from "../../../base/common/errors.js";
import type { OpenFile } from "../fields/row.js";
import type { Layout } from "../tables/layout.js";
import { PRICE_ROLES } from "../tables/synonyms.js";
import { POSITION_NOTICES } from "./notices.js";

const HOLDINGS =
  /position|holding|portfolio|depot|^(?:equities|stocks?|shares|(?:\w+ )?options|futures|puts|calls|etfs?|(?:\w+ )?funds)$/i;
export const OTHER_TITLE =
  /\b(?:trades?|orders?|transactions?|activity|history|transfers?|executions?|fills|lots|closed|prior|realized|performance|mark-to-market|watch.?list|corporate actions|lending|lent|loan\w*|borrow\w*|collateral|pledged|unsettled|dividends|accruals)\b/i;
const OF_TODAY =
  /unreali[sz]ed|p.?l open|(?:market|mkt|current|ending|position).?val|^(?:mark|current.?price|last)\b/i;
const OF_A_DEAL =
  /^order|order.?(?:id|#|no|type)|exec.{0,6}time|time placed|proceeds|filled|^tif$|date sold|closed? date|transa[ck]ti|net.?amount|settle\w*.?date|^trans.?code|^(?:trade|fill).?id|^(?:limit|stop).?price/i;
const OF_A_DATED_DEAL = /comm|fees?\b|amount|^(?:action|side|buy.?sell)$/i;

function listsDeals({ title = "", names, sides: [{ columns }] }: Layout): boolean {
  if (
    OTHER_TITLE.test(title) &&
    !/statement/i.test(title) &&
    (!HOLDINGS.test(title) || !/,| and | as of /i.test(title))
  )
    return true;
  const has = (pattern: RegExp): boolean => names.some((name) => pattern.test(name));
  if (HOLDINGS.test(title) || has(OF_TODAY) || columns.has("volatility")) return false;
  return (
    has(OF_A_DEAL) ||
    (has(/^(?:trade|run|activity)?.?dat(?:e|um)(?:.?time)?$/i) &&
      has(OF_A_DATED_DEAL) &&
      !columns.has("spot"))
  );
}

export const notPositions = (): InputError =>
  new InputError(
    "file",
    undefined,
    "is a list of transactions or orders, which does not say what is held today: export the positions instead",
  );

export function tablesIn({
  table: { layouts, margins },
  note,
}: OpenFile): Map<Layout, "holdings" | "doubtful" | "others"> {
  const isPriced = ({ sides: [{ columns }] }: Layout): boolean =>
    [...PRICE_ROLES, "marketValue", "spot", "strike"].some((role) => columns.has(role));
  const others = layouts.filter((layout) => !listsDeals(layout));
  const found = others.filter(
    (layout) => layouts.length === 1 || isPriced(layout) || HOLDINGS.test(layout.title ?? ""),
  );
  if (others.length === 0 && !margins.slice(0, 5).some(({ cells }) => /statement/i.test(cells.join())))
    throw notPositions();
  if (others.length === 0) note(POSITION_NOTICES.nothingHeld());
  // Beside a table that is called one of holdings, one that is called something else may repeat it.
  const isTitled = found.some(({ title = "" }) => HOLDINGS.test(title));
  const isDoubtful = ({ title }: Layout): boolean =>
    isTitled &&
    Boolean(title) &&
    !/account|konto|\bira\b|\d{3}/i.test(title ?? "") &&
    !HOLDINGS.test(title ?? "");
  return new Map(
    layouts.map((layout) => [
      layout,
      !(found.length > 0 ? found : others).includes(layout)
        ? "others"
        : isDoubtful(layout)
          ? "doubtful"
          : "holdings",
    ]),
  );
}
