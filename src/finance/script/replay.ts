// Takes a product's scripts through the dates up to today, whose spots are known.

import type { Work } from "../../base/common/event-loop.js";
import { significant } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import { SAME_TIME } from "../../base/numerics/times.js";
import { given, isKnown, type Known, onDate, possibleOf } from "./expressions.js";
import type { Script } from "./script.js";
import { ScriptSource } from "./source.js";
import { type Effect, type Trace, traceScript, type TraceSetting } from "./trace.js";

/** What is known of the time up to today. Each throws if it lacks what is asked for. */
export interface Past {
  spotOn(time: number, asset: number): number;
  /** The lowest or highest spot up to then. */
  extremeOn(time: number, asset: number, side: "lows" | "highs"): number | undefined;
  isToday(time: number): boolean;
}

export interface Settlement {
  /** What was settled up to today, and is paid later. */
  owed: { time: number; amount: number }[];
  dueToday: number;
  /** What using a right today would pay. */
  rightToday?: { kind: "exercise" | "cancel"; amount: number };
}

export const NOT_FINITE =
  "this amount is not a finite number on some path: look for a division by 0, or the log or root of a negative number";

export function checkPayTime({ source, times }: Trace, { kind, when, args: [, time], node }: Effect): void {
  if (kind !== "pay" || !time || !isKnown(time)) return;
  times.forEach((own, date) => {
    const paid = onDate(time, date);
    if (!onDate(possibleOf(when), date) || (paid >= own - SAME_TIME && paid <= LIMITS.expiry)) return;
    const allowed = `it must be at or after its event, ${significant(own, 6)}, and at most ${LIMITS.expiry}`;
    throw source.refusal(node, `this pays at the time ${significant(paid, 6)}, and ${allowed}`);
  });
}

export function* replay(
  { events }: Script,
  sources: ScriptSource[],
  setting: Pick<TraceSetting, "assets" | "elapsed" | "terms" | "places"> & { state: Known[] },
  past: Past,
): Work<Settlement & { state: Known[]; hasEnded: boolean }> {
  const runs = events
    .flatMap(({ times }, event) =>
      times.flatMap((time, index) => (time <= 0 ? [{ time, index, event }] : [])),
    )
    .sort((a, b) => a.time - b.time);
  const settlement: Settlement = { owed: [], dueToday: 0 };
  const spent = { operations: 0, numbers: 0 };
  let { state } = setting;
  for (const { time, index, event } of runs) {
    const source = sources[event];
    const observe: TraceSetting["observe"] = (list, asset, node) => {
      const level = list === "spots" ? past.spotOn(time, asset) : past.extremeOn(time, asset, list);
      if (level !== undefined) return given(level);
      throw source.refusal(
        node,
        `this event is at ${significant(time, 6)}, and no fixing up to then gives its extreme: add fixings, or put past extremes in terms`,
      );
    };
    const trace = yield* traceScript(source, {
      ...setting,
      state,
      times: [time],
      indices: [index],
      paymentDates: events[event].paymentDates,
      observe,
      spent,
    });
    state = trace.state as Known[];
    for (const effect of trace.effects) {
      const { kind } = effect;
      if (kind === "stop") return { ...settlement, state, hasEnded: true };
      const [amount, paid = trace.paymentDates[0]] = effect.args.map((term) => (term as Known).values[0]);
      // A right that was not used before today has lapsed.
      if (kind !== "pay") {
        if (past.isToday(time) && Number.isFinite(amount)) settlement.rightToday = { kind, amount };
        continue;
      }
      checkPayTime(trace, effect);
      if (!Number.isFinite(amount)) throw source.refusal(effect.node, NOT_FINITE);
      if (paid > SAME_TIME) settlement.owed.push({ time: paid, amount });
      else if (past.isToday(paid)) settlement.dueToday += amount;
    }
    yield;
  }
  return { ...settlement, state, hasEnded: false };
}
