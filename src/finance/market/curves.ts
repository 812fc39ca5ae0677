// Curves as they are quoted, turned into forward rates that are flat between their times.
import * as z from "zod/mini";
import { parseTenor } from "../../base/calendar/tenor.js";
import { InputError, mustBe } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import {
  checkedLater,
  isObject,
  listOf,
  numberAbove,
  numberIn,
  oneOf,
  parse,
  record,
  wholeIn,
} from "../../base/common/schemas.js";
import type { TermStructure } from "../contract/contract.js";
import { accrued, type Rate } from "../contract/term-structure.js";

export const FRACTION = " (a fraction: 0.05 is 5%)";
export const COMPOUNDINGS = ["continuous", "annual", "semiannual", "simple"] as const;
const QUOTES = ["values", "zeros", "discounts", "par"] as const;

/** Turns a time as it is written into years. */
export type TimeOf = (given: unknown, field: string) => unknown;
export const spanInYears: TimeOf = (given) =>
  (typeof given === "string" && parseTenor(given.trim())) || given;

const rate = numberIn(-LIMITS.rate, LIMITS.rate, FRACTION);
const quoted = z.optional(listOf(numberIn(-0.5, 0.999, FRACTION), 1, LIMITS.dates, "rates"));
export const curveSchema = record({
  times: listOf(z.unknown(), 1, LIMITS.dates, "times"),
  values: z.optional(listOf(rate, 1, LIMITS.dates, "rates")),
  zeros: quoted,
  compounding: z.optional(oneOf(COMPOUNDINGS)),
  discounts: z.optional(listOf(numberAbove(0, 2, " (0.96 for 96%)"), 1, LIMITS.dates, "discount factors")),
  par: quoted,
  frequency: checkedLater,
});
export const CURVE_FIELDS = Object.keys(curveSchema.shape);

/** Increasing years. */
export function parseTimes(given: readonly unknown[], field: string, timeOf: TimeOf, least = 0): number[] {
  const time = numberIn(least, LIMITS.expiry, ' (years), or a span such as "3m"');
  const times = given.map((each, k) => parse(time, timeOf(each, `${field}[${k}]`), `${field}[${k}]`));
  if (times.some((each, k) => each <= times[k - 1]))
    throw mustBe(field, given, "in increasing order, with no repeats");
  return times;
}

/** −ln of the discount factor. */
function growthOf(zero: number, time: number, compounding: (typeof COMPOUNDINGS)[number]): number {
  if (compounding === "continuous") return zero * time;
  if (compounding === "simple") return Math.log1p(zero * time);
  const periods = compounding === "annual" ? 1 : 2;
  return periods * time * Math.log1p(zero / periods);
}

/** The forward rates at which each bond is worth 1. Coupons count back from its end, so only the first may be short. */
function bootstrapped(times: number[], coupons: number[], frequency: number): number[] {
  const values: number[] = [];
  times.forEach((end, k) => {
    const start = times[k - 1] ?? 0;
    const growthTo = (time: number): number =>
      k > 0 ? accrued({ times: times.slice(0, k), values }, 0, Math.min(time, start)) : 0;
    const payments = Array.from({ length: Math.ceil(end * frequency - 1e-9) || 1 }, (_, before) => {
      const time = end - before / frequency;
      const amount = coupons[k] * Math.min(time, 1 / frequency) + Number(before === 0);
      return { worth: amount * Math.exp(-growthTo(time)), wait: Math.max(0, time - start) };
    });
    let forward = 0;
    for (let round = 0, step = 1; Math.abs(step) > 1e-14; round++) {
      let [excess, slope] = [-1, 0];
      for (const { worth, wait } of payments) {
        excess += worth * Math.exp(-forward * wait);
        slope += wait * worth * Math.exp(-forward * wait);
      }
      forward += step = round < 100 ? excess / slope : Math.abs(excess) < 1e-12 ? 0 : NaN;
    }
    values.push(forward);
  });
  return values;
}

export function parseCurve(input: unknown, field: string, timeOf = spanInYears): Rate {
  if (!isObject(input)) return parse(rate, input, field);
  const curve = parse(curveSchema, input, field, field);
  const [form = "values", other] = QUOTES.filter((name) => curve[name]);
  const quotes = curve[form];
  if (other)
    throw new InputError(`${field}.${other}`, curve[other], `comes with ${form}: give one of the two`);
  if (!quotes) throw mustBe(`${field}.values`, undefined, "forward rates, or else zeros, discounts or par");
  for (const [name, owner] of [
    ["compounding", "zeros"],
    ["frequency", "par"],
  ] as const)
    if (curve[name] !== undefined && form !== owner)
      throw new InputError(`${field}.${name}`, curve[name], `applies only to ${owner}: leave it out`);
  const times = parseTimes(
    curve.times,
    `${field}.times`,
    timeOf,
    form === "values" || form === "discounts" ? 0 : 1e-6,
  );
  if (quotes.length !== times.length)
    throw mustBe(`${field}.${form}`, quotes, `a list of ${times.length}, one for each time`);
  if (form === "values") return { times, values: quotes };
  const growths = quotes.map((quote, k) =>
    form === "discounts" ? -Math.log(quote) : growthOf(quote, times[k], curve.compounding ?? "continuous"),
  );
  const values =
    form === "par"
      ? bootstrapped(times, quotes, parse(wholeIn(1, 12), curve.frequency, `${field}.frequency`))
      : growths.map((growth, k) => (growth - (growths[k - 1] ?? 0)) / (times[k] - (times[k - 1] ?? 0)) || 0);
  const wild = values.findIndex((value) => !(Math.abs(value) <= LIMITS.rate));
  if (wild >= 0)
    throw new InputError(
      `${field}.${form}[${wild}]`,
      quotes[wild],
      "fits no forward rate after the quotes before it: correct it, or leave it out",
    );
  return { times, values };
}

export function added(first: Rate, second: Rate): Rate {
  if (typeof first === "number" && typeof second === "number") return first + second;
  const knots = [first, second].flatMap((each) => (typeof each === "number" ? [] : each.times));
  const times = [...new Set(knots)].sort((a, b) => a - b);
  const upTo = (curve: Rate, time: number): number =>
    typeof curve === "number"
      ? curve
      : (curve.values.at(curve.times.findIndex((end) => end >= time)) as number);
  return {
    times,
    values: times.map((time) => upTo(first, time) + upTo(second, time)),
  } satisfies TermStructure;
}
