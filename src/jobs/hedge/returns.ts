// From a history of closes to returns over one hedging interval.
import { MINUTES_A_DAY } from "../../base/calendar/times.js";
import { groupBy } from "../../base/common/collections.js";
import { InputError } from "../../base/common/errors.js";
import { significant } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import type { History } from "../../data/files/history.js";
import { clamp, maxOf, sumOf } from "../../base/numerics/arrays.js";
import { median } from "../../base/numerics/statistics.js";
import { HEDGE_NOTICES } from "./notices.js";
import { TRADING_DAYS_A_YEAR } from "./setting.js";

/** A move of this size in one step is more often a split than a crash. */
const SUSPECT_MOVE = 0.35;
const FEW_RETURNS = 100;
/** As shares of a day: bars that cover this much never close, and a session that the file does not show in full. */
const [AROUND_THE_CLOCK, USUAL_SESSION] = [0.9, 6.5 / 24];

/** The years between two closes, and their name. */
function stepOf(days: number[] | undefined): [years: number, name: string] {
  const gap = days ? median(days.slice(1).map((day, i) => day - days[i])) : 1;
  const weekends = days?.filter((day) => (Math.floor(day) + 3) % 7 > 4).length ?? 0;
  if (Math.abs(gap - 1) < 0.1)
    return days && weekends > days.length / 5
      ? [1 / DAYS_A_YEAR, "calendar day"]
      : [1 / TRADING_DAYS_A_YEAR, "trading day"];
  if (Math.abs(gap - 7) < 0.6) return [7 / DAYS_A_YEAR, "week"];
  if (Math.abs(gap - 30.5) < 1.1) return [1 / 12, "month"];
  const all = days as number[];
  const sessions = groupBy(all, Math.floor).map(({ length }) => length);
  // A market that closes has all of a day's variance in the bars of its session.
  if (gap < 0.5 && gap * maxOf(sessions) < AROUND_THE_CLOCK) {
    const bars =
      sessions.length > 2 ? median(sessions) : Math.max(maxOf(sessions), Math.round(USUAL_SESSION / gap));
    return [1 / (TRADING_DAYS_A_YEAR * bars), `${significant(gap * MINUTES_A_DAY)}-minute bar`];
  }
  const mean = (all[all.length - 1] - all[0]) / (all.length - 1);
  return [mean / DAYS_A_YEAR, `${significant(mean)}-day step`];
}

export interface SampledReturns {
  returns: number[];
  rebalances: number;
  /** The sample's own expected growth a year. */
  drift: number;
  notes: Notice[];
}

/** An interval of several steps takes overlapping returns. What is left between the two lengths is made up by scaling. */
export function returnsOf({ closes, days }: History, expiry: number, wanted?: number): SampledReturns {
  const [step, name] = stepOf(days);
  const rebalances = wanted ?? clamp(Math.round(expiry / step), 1, LIMITS.rebalances);
  const span = expiry / rebalances;
  const steps = Math.max(1, Math.round(span / step));
  if (closes.length < 2 * steps + 1)
    throw new InputError(
      "history",
      closes.length,
      `has ${closes.length} closes, too few for intervals of ${steps} ${name}s: give a longer one, or more rebalances`,
    );
  const raw = closes
    .slice(steps)
    .map((close, i) => Math.log(close / closes[i]))
    .slice(-LIMITS.returns);
  const [mean, stretch] = [sumOf(raw, Number) / raw.length, span / (steps * step)];
  const returns = raw.map((x) => mean * stretch + (x - mean) * Math.sqrt(stretch));
  const volatility = Math.sqrt(sumOf(raw, (x) => (x - mean) ** 2) / raw.length / (steps * step));
  const notes = [
    HEDGE_NOTICES.returnInterval({ step: name, steps, stretch, rebalances, returns: raw.length, volatility }),
  ];
  if (closes.length / steps < FEW_RETURNS)
    notes.push(HEDGE_NOTICES.fewReturns({ intervals: Math.floor((closes.length - 1) / steps) }));
  const leap = closes.findIndex((close, i) => Math.abs(Math.log(close / closes[i - 1])) > SUSPECT_MOVE);
  if (leap >= 0)
    notes.push(HEDGE_NOTICES.likelySplit({ from: closes[leap - 1], to: closes[leap], day: days?.[leap] }));
  return { returns, rebalances, drift: Math.log(sumOf(returns, Math.exp) / returns.length) / span, notes };
}
