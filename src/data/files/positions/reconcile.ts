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
  isOnFuture: boolean;
}

/** A value may rest on a mark where the price is the last trade's; prices may be rounded to cents, and values to units. */
const SLACK = { share: 0.02, price: 0.005, value: 0.51 };

const lineOf = ({ row }: StatementLine): number => row.entry.record.line;

function rowsAgainstValues(held: PositionOnLine[]): { checked: number; notices: Notice[] } {
  const compared = held.flatMap(({ line, position: { kind, quantity, multiplier, statedPrice: price } }) => {
    if (line.value === undefined || price === undefined) return [];
    const [ours, stated] = [quantity * multiplier * price, line.value];
    const slack =
      SLACK.share * Math.abs(stated) + SLACK.price * Math.abs(quantity * multiplier) + SLACK.value;
    // Some leave out the sign of what is sold.
    const isRight = Math.abs((stated < 0 ? ours : Math.abs(ours)) - stated) <= slack;
    return kind === "future" && !isRight ? [] : [{ line: lineOf(line), ours, stated, isRight }];
  });
  const wrong = compared.filter(({ isRight }) => !isRight);
  const lines = wrong.slice(0, 100).map(({ line }) => line);
  return {
    checked: compared.length - wrong.length,
    notices: wrong
      .slice(0, 1)
      .map(({ ours, stated }) => POSITION_NOTICES.valueDiffers({ ours, stated, lines })),
  };
}

/** A total is of the rows since the last total, since the last title, or of all; with cash and futures, or without. */
function rowsAgainstTotals(lines: StatementLine[]): {
  checked: number;
  covered: Set<StatementLine>;
  notices: Notice[];
} {
  const [notices, covered, rows]: [Notice[], Set<StatementLine>, StatementLine[]] = [[], new Set(), []];
  const sum = (some: StatementLine[], apart?: RegExp): number =>
    sumOf(some, ({ kind, value = 0 }) => (apart?.test(kind) ? 0 : value));
  const areAddable = new Set(lines.flatMap(({ row }) => row.text("currency") ?? [])).size < 2;
  let [checked, sinceTotal, sinceTitle] = [0, 0, 0];
  for (const line of lines) {
    const { kind, value } = line;
    if (
      kind !== "total" &&
      kind !== "repeat" &&
      rows.push(line) > 1 &&
      line.part !== rows[rows.length - 2].part
    )
      sinceTitle = rows.length - 1;
    if (kind !== "total" || value === undefined) continue;
    const isMet = (some: StatementLine[]): boolean =>
      [/cash|future/, /future/, /cash/, undefined].some(
        (apart) => Math.abs(sum(some, apart) - value) <= SLACK.value * some.length + 1e-6 * Math.abs(value),
      );
    const from = [sinceTotal, sinceTitle, 0].find((each) => isMet(rows.slice(each)));
    const own = rows.slice(from ?? (sinceTotal < rows.length ? sinceTotal : 0));
    if (from !== undefined && own.every((each) => each.kind !== "unmodelled"))
      for (const each of own) covered.add(each);
    if (from !== undefined) checked++;
    // A total in a base currency follows that of its rows, and cannot be checked.
    else if (
      own.length > 0 &&
      own.every((each) => each.value !== undefined) &&
      (areAddable || sinceTotal < rows.length)
    )
      notices.push(POSITION_NOTICES.totalDiffers({ line: lineOf(line), ours: sum(own), stated: value }));
    if (notices.length === 3) break;
    sinceTotal = rows.length;
  }
  return { checked, covered, notices };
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
  const valued = held.filter(({ position }) => position.error === undefined && position.quantity !== 0);
  const rows = rowsAgainstValues(valued);
  const numbers = (some: Iterable<StatementLine>): { lines: number[] } => ({
    lines: [...some].slice(0, 100).map(lineOf),
  });
  const cash = lines.filter(({ kind }) => kind === "cash" || kind === "total");
  const others = lines.filter((line) => line.kind === "repeat" || (areLots && repeats.has(line)));
  if (cash.length > 0) note(POSITION_NOTICES.cashAndTotals(numbers(cash)));
  if (others.length > 0) note(POSITION_NOTICES.notHoldings(numbers(others)));
  const isProven = areLots || (totals.checked > 0 && totals.notices.length === 0);
  const doubts = [
    ...rows.notices,
    ...totals.notices,
    ...(repeats.size > 0 && !isProven ? [POSITION_NOTICES.repeatedRows(numbers(repeats))] : []),
  ];
  doubts.forEach(note);
  const counts = {
    rows: rows.checked,
    totals: totals.checked,
    valued: valued.length,
    inTotals: valued.filter(({ line }) => totals.covered.has(line)).length,
  };
  const isWhole = doubts.length === 0 && counts.rows === valued.length && counts.inTotals === valued.length;
  if (valued.length > 0)
    note(isWhole ? POSITION_NOTICES.reconciled(counts) : POSITION_NOTICES.partlyChecked(counts));
  return held;
}
