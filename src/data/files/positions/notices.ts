// What the reader can have to say about positions.
import { shortList, significant } from "../../../base/common/format.js";
import { assumption, catalogue, note, type Notice, warning } from "../../../base/common/notices.js";
import { sumOf } from "../../../base/numerics/arrays.js";

type Lines = { lines: number[] };

const money = (amount: number): string => amount.toLocaleString("en-US", { maximumFractionDigits: 2 });

export const POSITION_NOTICES = catalogue({
  assumedMultiplier: assumption(
    ({ multiplier, ticker }: { multiplier: number; ticker?: string }, say) =>
      `Assumed, as the file does not say: a multiplier of ${multiplier} for ${ticker ?? "options"}. If that is wrong, set ${say("multiplier")}.`,
    "multiplier",
  ),
  multiplierFromValue: note(
    ({ multiplier, ticker }: { multiplier: number; ticker: string }) =>
      `The file's values or profits give a multiplier of ${multiplier}${ticker && ` for ${ticker}`}.`,
    "multiplier",
  ),
  assumedSpot: assumption(
    ({ spot, underlying, line }: { spot: number; underlying: string; line?: number }) =>
      `Assumed: a spot of ${significant(spot, 6)}${underlying && ` for ${underlying}`}, from ${line === undefined ? "calls and puts" : `line ${line}`}.`,
    "spot",
  ),
  marksInCoin: note(
    ({ ticker }: { ticker: string }) =>
      `The marks of ${ticker} are in the coin, and are multiplied by its spot.`,
  ),
  cashAndTotals: note(({ lines }: Lines) => `Left out as cash or totals: lines ${shortList(lines, 20)}.`),
  notHoldings: note(
    ({ lines }: Lines) => `Left out as tax lots, orders or trades: lines ${shortList(lines, 20)}.`,
  ),
  nothingHeld: warning(
    () =>
      "the statement lists no holdings, and its orders and trades are left out. If the account holds anything, export its positions.",
  ),
  notModelled: warning(
    ({ first, count, value }: { first: { line: number; name: string }[]; count: number; value: number }) =>
      `bonds, notes with no term sheet, and whatever else is no plain share, option or future are left out: ${first.map(({ line, name }) => `line ${line} (${name})`).join(", ")}${count > first.length ? ", …" : ""}${value ? `, worth ${money(value)} in the file` : ""}.`,
  ),
  reconciled: note(
    ({ rows, totals }: Record<"rows" | "totals", number>) =>
      `Reconciled: quantity × multiplier × price gives the file's market value on all ${rows} rows, and they add up to its ${totals === 1 ? "total" : `${totals} totals`}.`,
  ),
  partlyChecked: note(
    ({ rows, valued, inTotals }: Record<"rows" | "valued" | "inTotals", number>) =>
      `Of ${valued} valued rows, ${rows || "none"} could be checked against a market value in the file, and ${inTotals || "none"} against a total. Compare the sum with your broker's.`,
  ),
  valueDiffers: warning(
    ({ lines, ours, stated }: Lines & Record<"ours" | "stated", number>, say) =>
      `quantity × multiplier × price is not the file's market value on lines ${shortList(lines)}: the first gives ${money(ours)}, and the file says ${money(stated)}. Check the price, the currency and ${say("multiplier")}.`,
  ),
  totalDiffers: warning(
    ({ line, ours, stated }: Record<"line" | "ours" | "stated", number>) =>
      `the total on line ${line} is ${money(stated)}, and the rows above it add up to ${money(ours)}. Rows may be missing, or counted twice.`,
  ),
  repeatedRows: warning(
    ({ lines }: Lines) =>
      `lines ${shortList(lines)} repeat earlier holdings, or split them into parts, and are counted too. Remove them unless they are held as well.`,
  ),
});

export const leftOutNotice = (
  rows: readonly { line: number; name: string; statedValue?: number }[],
): Notice =>
  POSITION_NOTICES.notModelled({
    first: rows.slice(0, 10).map(({ line, name }) => ({ line, name })),
    count: rows.length,
    value: sumOf(rows, ({ statedValue = 0 }) => statedValue),
  });
