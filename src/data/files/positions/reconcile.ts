// Proves a reading against the file's own figures: each row's market value, and the totals.
import { groupBy } from "../../../base/common/collections.js";
import type { Notice } from "../../../base/common/notices.js";
import { sumOf } from "../../../base/numerics/arrays.js";
import type { Position } from "../sheet.js";
import type { StatementLine } from "./lines.js";
import { POSITION_NOTICES } from "./notices.js";

export interface PositionOnLine {
  line: StatementLine;
  position: Position;
  /** Of one share, as the row states it. */
  price?: number;
}

/** A value may rest on a mark where the price is the last trade's; prices may be rounded to cents, and values to units. */
const SLACK = { share: 0.02, price: 0.005, value: 0.51 };

const lineOf = ({ row }: StatementLine): number => row.entry.record.line;

function rowsAgainstValues(held: PositionOnLine[]): { checked: number; notices: Notice[] } {
  const compared = held.flatMap(({ line, position: { kind, quantity, multiplier, error }, price }) => {
    if (line.value === undefined || price === undefined || error !== undefined) return [];
    const [ours, stated] = [quantity * multiplier * price, line.value];
    const slack =
      SLACK.share * Math.abs(stated) + SLACK.price * Math.abs(quantity * multiplier) + SLACK.value;
    // Some leave out the sign of what is sold.
    const isRight = Math.abs((stated < 0 ? ours : Math.abs(ours)) - stated) <= slack;
    return kind === "future" && !isRight ? [] : [{ line: lineOf(line), ours, stated, isRight }];
  });
  const wrong = compared.filter(({ isRight }) => !isRight);
  const notices =
    wrong.length > 0
      ? [
          POSITION_NOTICES.valueDiffers({
            ours: wrong[0].ours,
            stated: wrong[0].stated,
            lines: wrong.slice(0, 100).map(({ line }) => line),
          }),
        ]
      : [];
  return { checked: compared.length, notices };
}

/** A total is of the rows since the last total, since the last title, or of all; with cash and futures, or without. */
function rowsAgainstTotals(lines: StatementLine[]): { checked: number; notices: Notice[] } {
  const notices: Notice[] = [];
  const empty = (): Record<"holdings" | "cash" | "future" | "rows", number> => ({
    holdings: 0,
    cash: 0,
    future: 0,
    rows: 0,
  });
  const sums = { sinceTotal: empty(), sinceTitle: empty(), all: empty() };
  let [checked, part] = [0, 0];
  const areAddable = new Set(lines.flatMap(({ row }) => row.text("currency") ?? [])).size < 2;
  for (const line of lines) {
    const { kind, value } = line;
    if (line.part !== part && kind !== "total") [part, sums.sinceTitle] = [line.part, empty()];
    if (value === undefined || kind === "lot" || kind === "trade") continue;
    if (kind !== "total") {
      for (const sum of Object.values(sums))
        [sum[kind === "cash" || kind === "future" ? kind : "holdings"], sum.rows] = [
          sum[kind === "cash" || kind === "future" ? kind : "holdings"] + value,
          sum.rows + 1,
        ];
      continue;
    }
    const isMet = Object.values(sums).some(({ holdings, cash, future, rows }) =>
      [0, cash, future, cash + future].some(
        (more) => Math.abs(holdings + more - value) <= SLACK.value * rows + 1e-6 * Math.abs(value),
      ),
    );
    const { holdings, cash, future } = sums.sinceTotal.rows > 0 ? sums.sinceTotal : sums.all;
    // A total in a base currency follows that of its rows, and cannot be checked.
    if (isMet) checked++;
    else if (sums.all.rows > 0 && notices.length < 3 && (areAddable || sums.sinceTotal.rows > 0))
      notices.push(
        POSITION_NOTICES.totalDiffers({ line: lineOf(line), ours: holdings + cash + future, stated: value }),
      );
    sums.sinceTotal = empty();
  }
  return { checked, notices };
}

/** Rows of one security of which the first is the sum of the others, as a holding is of its lots. */
function splitHoldings(held: PositionOnLine[]): PositionOnLine[] {
  const keyOf = ({ line, position }: PositionOnLine): string =>
    `${line.name} ${position.strike} ${position.contract?.type} ${position.contract?.expiry} ${line.row.text("account")}`;
  return groupBy(
    held.filter(({ line, position }) => line.value !== undefined && position.quantity !== 0),
    keyOf,
  ).flatMap(([first, ...rest]) =>
    Math.abs(sumOf(rest, ({ position }) => position.quantity) - first.position.quantity) < 1e-6 ? rest : [],
  );
}

/** Returns the holdings that count. Rows that repeat others are dropped only where that makes the totals right. */
export function reconciled(
  lines: StatementLine[],
  all: PositionOnLine[],
  note: (notice: Notice) => void,
): PositionOnLine[] {
  const repeats = new Set(splitHoldings(all).map(({ line }) => line));
  const [asRead, without] = [lines, lines.filter((line) => !repeats.has(line))].map(rowsAgainstTotals);
  const areLots = without.checked > asRead.checked;
  const [held, totals] = areLots ? [all.filter(({ line }) => !repeats.has(line)), without] : [all, asRead];
  const rows = rowsAgainstValues(held);
  const repeated = { lines: [...repeats].slice(0, 100).map(lineOf) };
  if (areLots) note(POSITION_NOTICES.notHoldings(repeated));
  const isProven = areLots || (totals.checked > 0 && totals.notices.length === 0);
  const doubts = [
    ...rows.notices,
    ...totals.notices,
    ...(repeats.size > 0 && !isProven ? [POSITION_NOTICES.repeatedRows(repeated)] : []),
  ];
  doubts.forEach(note);
  if (doubts.length === 0 && rows.checked > 0)
    note(POSITION_NOTICES.reconciled({ rows: rows.checked, totals: totals.checked }));
  return held;
}
