// A product as the compiler takes it.
import { InputError, mustBe } from "../../base/common/errors.js";
import { SAME_TIME } from "../../base/numerics/times.js";

export type ScriptValues = Readonly<Record<string, number | boolean | readonly (number | boolean)[]>>;

export interface Script {
  terms: ScriptValues;
  state: ScriptValues;
  /** Fixings from this time on count among the extremes. By default all do. */
  extremesFrom?: number;
  /** Times increase, and those of one date are equal. */
  events: readonly ScriptEvent[];
  /** Years that have passed since the day that its own `time` counts from. */
  elapsed?: number;
}

export interface ScriptEvent {
  times: readonly number[];
  script: string;
  /** For each of `times`: when what it pays, or what a right pays, arrives. By default at once. */
  paymentDates?: readonly number[];
}

export function checkedPayments<Times extends readonly number[]>(
  { times, paymentDates }: { times: readonly number[]; paymentDates?: Times },
  field: string,
): Times | undefined {
  if (paymentDates && paymentDates.length !== times.length)
    throw mustBe(field, paymentDates, `a list of ${times.length}, one for each date`);
  const early = paymentDates?.findIndex((time, k) => time < times[k] - SAME_TIME) ?? -1;
  if (early < 0) return paymentDates;
  throw new InputError(
    `${field}[${early}]`,
    paymentDates?.[early],
    "is before the date that it pays for: give that day or a later one",
  );
}
