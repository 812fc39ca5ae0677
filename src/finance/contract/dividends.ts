// Discrete dividends: their dates, their drops, and what the escrowed model sets aside for them.
import { LIMITS } from "../../base/common/limits.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import type { AnyDividend } from "./contract.js";
import { datesMerged } from "./dates.js";
import { accrued, type Rate } from "./term-structure.js";

/** All that is paid on one date: first the share of the spot, then the cash. */
export interface Payment {
  time: number;
  amount: number;
  fraction: number;
}

/** The dividends that count, in order of time and one a date. */
export function dividendsUntil(dividends: readonly AnyDividend[], expiry: number): Payment[] {
  const isSorted = dividends.every(({ time }, i) => i === 0 || time >= dividends[i - 1].time);
  const kept: Payment[] = [];
  if (dividends.length === 0) return kept;
  const merged = datesMerged(
    dividends.map(({ time }) => time),
    expiry,
  );
  for (const dividend of isSorted ? dividends : [...dividends].sort((a, b) => a.time - b.time)) {
    const { amount = 0, fraction = 0 } = dividend as Partial<Payment>;
    const last = kept.at(-1);
    const time = merged(dividend.time);
    if (time > expiry) break;
    if (last?.time === time)
      [last.amount, last.fraction] = [last.amount + amount, last.fraction + fraction * (1 - last.fraction)];
    else if (amount > 0 || fraction > 0) kept.push({ time, amount, fraction });
  }
  return kept;
}

export function afterPayment({ amount, fraction }: Payment, spot: number): number {
  return Math.max(0, spot * (1 - fraction) - amount);
}

/** The value at `time` of the cash that is paid later, or also at that time if `isBefore`. */
export type Escrow = (time: number, isBefore?: boolean) => number;

export function escrowOf(dividends: readonly Payment[], rate: Rate): Escrow {
  const dates = [-Infinity, ...dividends.map(({ time }) => time), Infinity];
  // In today's money: all from each dividend on.
  const left = new Float64Array(dividends.length + 1);
  for (let k = dividends.length - 1; k >= 0; k--)
    left[k] = left[k + 1] + dividends[k].amount * Math.exp(-accrued(rate, 0, dividends[k].time));
  return (time, isBefore) => {
    const paid = intervalOf(dates, time);
    return left[isBefore && dates[paid] === time ? paid - 1 : paid] * Math.exp(accrued(rate, 0, time));
  };
}

/** In years. */
const LONGEST_DECREMENT = 1 / 24;

/**
 * With index points a year that are taken off evenly, as drops of cash midway between `dates`, which increase from after 0.
 * On each of those dates just the right sum is then gone.
 */
export function withDecrement(
  dividends: readonly Payment[],
  decrement: number | undefined,
  dates: readonly number[],
): readonly Payment[] {
  if (!decrement) return dividends;
  const drops = dates.flatMap((to, k) => {
    const from = dates[k - 1] ?? 0;
    const count = Math.ceil((to - from) / LONGEST_DECREMENT);
    const step = (to - from) / count;
    return Array.from({ length: count }, (_, i) => ({
      time: from + (i + 0.5) * step,
      amount: decrement * step,
    }));
  });
  return dividendsUntil([...dividends, ...drops], LIMITS.expiry);
}

export function asDividends({ time, amount, fraction }: Payment): AnyDividend[] {
  return [...(fraction > 0 ? [{ time, fraction }] : []), ...(amount > 0 ? [{ time, amount }] : [])];
}
