// How a named product states its fields, from which its checks, flags and form follow.
import { DAYS_A_YEAR } from "../../../base/calendar/day-count.js";
import { mustBe } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Notice } from "../../../base/common/notices.js";
import { SAME_TIME } from "../../../base/numerics/times.js";
import type { Script } from "../../script/script.js";
import type { CommonTerms, Note, Product, Times, When } from "../product.js";

export type ProductField = { about: string; isOptional?: boolean; example?: unknown } &
  /** With `orNumbers`, a list of numbers will do too. */
  (
    | { form: "choice"; choices: readonly string[]; orNumbers?: boolean }
    /** `numbers` is a list, or one number where `about` says so. A share from `suspect` on was probably meant in percent. */
    | { form: "number" | "numbers"; min: number; max: number; suspect?: number; unit?: string }
    /** `orWord` may stand in place of times. */
    | { form: "time" | "times" | "flag"; orWord?: string }
  );

/** With its dates in years. */
export type Checked<P> = {
  [Name in keyof P]: Times extends P[Name]
    ? number[] | Extract<P[Name], undefined | "continuous">
    : When extends P[Name]
      ? number | Extract<P[Name], undefined>
      : NonNullable<P[Name]> extends { paymentDates?: Times }
        ? Checked<NonNullable<P[Name]>> | Extract<P[Name], undefined>
        : P[Name];
};

/** A field of a group is named as `coupon.amount`. */
type FieldNames<P> = {
  [Name in Exclude<keyof P & string, "kind" | keyof CommonTerms>]: "paymentDates" extends keyof NonNullable<
    P[Name]
  >
    ? `${Name}.${keyof NonNullable<P[Name]> & string}`
    : Name;
}[Exclude<keyof P & string, "kind" | keyof CommonTerms>];

/** What a named product may know while it writes its script. */
export interface Drafting {
  /** Today's. */
  spots: readonly number[];
  /** It refuses a past time that has no fixing. */
  spotsOn(time: number): number[];
  dayOf: (time: number) => number;
  warn: (notice: Notice) => void;
}

export interface NamedScript extends Script {
  /** The share by which a note's performance may fall from today before it reaches a barrier that still counts. */
  barrierDistance?: number;
}

export interface NamedProduct<P extends Product | Note = Product> {
  kind: P["kind"];
  about: string;
  /** Set if it reads only the first asset. */
  isSingle?: boolean;
  fields: Record<FieldNames<P>, ProductField>;
  script(fields: Checked<P>, drafting: Drafting): NamedScript;
}

const { money } = LIMITS;

export const FIELDS = {
  type: { form: "choice", choices: ["call", "put"], about: "call or put", example: "call" },
  strike: { form: "number", min: 0, max: money, about: "the strike", example: 100 },
  expiry: { form: "time", about: "when it pays", example: "1y" },
  notional: {
    form: "number",
    min: -money,
    max: money,
    about: "the amount that returns apply to",
    example: 1000,
  },
  extremesFrom: {
    form: "time",
    about: "since when the market's fixings count among the extremes; by default all do",
    isOptional: true,
  },
  exerciseTimes: {
    form: "times",
    about: "when the holder may end it early, for what it would pay then",
    isOptional: true,
  },
} as const satisfies Record<string, ProductField>;

export const optional = (field: ProductField, about: string): ProductField => ({
  ...field,
  about,
  isOptional: true,
});
export const share = (about: string, suspect: number, example?: number, min = 0): ProductField => ({
  form: "number",
  min,
  max: 100,
  suspect,
  about,
  isOptional: true,
  example,
});

export function checkNotAfter(field: string, times: readonly number[] | undefined, last: number): void {
  const late = times?.find((time) => time > last + SAME_TIME);
  if (late !== undefined) throw mustBe(field, late, `no later than the product's end, ${last}`);
}

export function checkedStart(extremesFrom?: number): number | undefined {
  if (extremesFrom === undefined || extremesFrom <= 1 / DAYS_A_YEAR) return extremesFrom;
  throw mustBe("extremesFrom", extremesFrom, "today or earlier");
}

/** The events of an option: `prepare` sets `gain`, whose positive part is paid at expiry, or on exercise before it. */
export function optionEvents(
  prepare: string,
  { expiry, exerciseTimes }: { expiry: number; exerciseTimes?: number[] },
): Script["events"] {
  checkNotAfter("exerciseTimes", exerciseTimes, expiry);
  const early = exerciseTimes?.filter((time) => time < expiry - SAME_TIME) ?? [];
  const event = (times: number[], action: string): Script["events"][number] => ({
    times,
    script: `${prepare}\n${action}(Math.max(gain, 0));`,
  });
  return [...(early.length > 0 ? [event(early, "exercise")] : []), event([expiry], "pay")];
}

export const gainOf = (type: "call" | "put", level: string, strike: string): string =>
  `const gain = ${type === "call" ? `${level} - ${strike}` : `${strike} - ${level}`};`;

/** Leaves out the terms that were not given. */
export function termsOf(terms: Partial<Script["terms"]>): Script["terms"] {
  return Object.fromEntries(
    Object.entries(terms).filter(([, value]) => value !== undefined),
  ) as Script["terms"];
}
