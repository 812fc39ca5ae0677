// What a note's terms imply, and where they contradict each other.
import { yearsAccrued } from "../../../base/calendar/accrual.js";
import { InputError, mustBe } from "../../../base/common/errors.js";
import { sumOf } from "../../../base/numerics/arrays.js";
import { SAME_TIME } from "../../../base/numerics/times.js";
import { PRODUCT_NOTICES } from "../notices.js";
import type { Note } from "../product.js";
import { type Checked, checkNotAfter, type Drafting } from "./definition.js";

export type NoteTerms = Omit<Checked<Note>, "kind">;
type Coupon = NonNullable<NoteTerms["coupon"]>;

export function oneADate(
  given: number | readonly number[],
  times: readonly number[],
  field: string,
): number[] {
  const values = [given].flat();
  if (values.length === 1 || values.length === times.length)
    return times.map((_, k) => values[k] ?? values[0]);
  throw mustBe(field, given, `one number, or a list of ${times.length}, one for each date`);
}

/** Each list of dates on which the note looks at its assets, by its field. */
function datesOf({ coupon, autocall, call, redemption = {} }: NoteTerms): [field: string, times: number[]][] {
  const { averaging, barrierTimes, time } = redemption;
  const all = {
    "coupon.times": coupon?.times,
    "coupon.accrual": coupon?.accrual,
    "autocall.times": autocall?.times,
    "call.times": call?.times,
    "redemption.averaging": averaging,
    "redemption.barrierTimes": barrierTimes,
    "redemption.time": time === undefined ? time : [time],
  };
  return Object.entries(all).filter((entry): entry is [string, number[]] => Array.isArray(entry[1]));
}

export function endOf(note: NoteTerms): number {
  const ends = datesOf(note).map(([, times]) => times[times.length - 1]);
  if (ends.length === 0) throw mustBe("redemption.time", undefined, "the note's last date");
  return note.redemption?.time ?? Math.max(...ends);
}

/** By field: the one that it needs, and those that it excludes. */
const NEEDS = {
  "coupon.dayCount": "coupon.rate",
  "coupon.accrual": "coupon.barrier",
  "redemption.barrierTimes": "redemption.barrier",
  "redemption.breached": "redemption.barrier",
  "redemption.bonus": "redemption.barrier",
  "redemption.cap": "redemption.participation",
};
const EXCLUDES = {
  "coupon.rate": "coupon.amount",
  "coupon.memory": "coupon.accrual",
  "call.times": "autocall.times",
};

function checkFields(note: NoteTerms): void {
  const valueOf = (field: string): unknown => {
    const [group, name] = field.split(".");
    return (note as unknown as Partial<Record<string, Record<string, unknown>>>)[group]?.[name];
  };
  const has = (field: string): boolean => valueOf(field) !== undefined && valueOf(field) !== false;
  for (const group of ["coupon", "autocall", "call"] as const)
    if (note[group] && !has(`${group}.times`))
      throw mustBe(
        `${group}.times`,
        undefined,
        'its dates, or a schedule such as { every: "3m", until: "2y" }',
      );
  for (const [field, needed] of Object.entries(NEEDS))
    if (has(field) && !has(needed))
      throw new InputError(
        needed,
        undefined,
        `is missing, and ${field} has no meaning without it: give it, or leave that out`,
      );
  for (const [field, rival] of Object.entries(EXCLUDES))
    if (has(field) && has(rival))
      throw new InputError(field, valueOf(field), `cannot go with ${rival}: give one of the two`);
  if (note.coupon && !has("coupon.amount") && !has("coupon.rate"))
    throw mustBe("coupon.amount", undefined, "a share of the notional, or else a yearly rate");
}

export function checkNote(note: NoteTerms, { spots, warn }: Drafting): void {
  checkFields(note);
  const { initial, strikeDate, performance, assetFloor = 0, assetCap = Infinity, redemption } = note;
  for (const [field, list] of Object.entries({ initial, performance }))
    if (list !== undefined && typeof list !== "string" && [list].flat().length !== spots.length)
      throw mustBe(field, list, `a list of ${spots.length}, one for each asset`);
  if (assetCap < assetFloor) throw mustBe("assetCap", assetCap, `at least assetFloor, ${assetFloor}`);
  const total = typeof performance === "object" ? sumOf(performance, (weight) => weight) : 1;
  if (Math.abs(total - 1) > 1e-3) warn(PRODUCT_NOTICES.weightsAreNotWhole({ total }));
  const dates = datesOf(note);
  for (const [field, times] of dates) {
    checkNotAfter(field, times, endOf(note));
    const mayBeOnIt = /barrierTimes|accrual/.test(field);
    if (strikeDate !== undefined && times[0] < strikeDate + (mayBeOnIt ? -SAME_TIME : SAME_TIME))
      throw mustBe(field, times[0], `after strikeDate, ${strikeDate}`);
  }
  if (initial === undefined && strikeDate === undefined && dates.some(([, times]) => times[0] < 0))
    warn(PRODUCT_NOTICES.initialIsToday());
  if (redemption?.barrierTimes !== "continuous" || redemption.breached) return;
  const trouble =
    (strikeDate ?? 0) > SAME_TIME
      ? "a strikeDate in the future"
      : spots.length > 1 &&
        (performance ?? "worst") !== "worst" &&
        "the best or a weighted sum of several assets";
  if (trouble)
    throw new InputError(
      "redemption.barrierTimes",
      "continuous",
      `cannot be continuous with ${trouble}: watch it with { every: "business-day", until }`,
    );
  if ((strikeDate ?? 0) < 0 && redemption.breached === undefined) warn(PRODUCT_NOTICES.barrierFromFixings());
}

/** As shares of the notional. */
export function couponsOf(
  { times, amount, rate, dayCount = "30/360" }: Coupon,
  strikeDate: number | undefined,
  { dayOf }: Drafting,
): number[] {
  if (rate === undefined) return oneADate(amount as number, times, "coupon.amount");
  if (strikeDate === undefined && times[0] <= 0)
    throw mustBe("strikeDate", undefined, "the date from which coupon.rate accrues");
  return times.map(
    (time, k) => rate * yearsAccrued(dayCount, dayOf(times[k - 1] ?? strikeDate ?? 0), dayOf(time)),
  );
}

/** How many of the dates of accrual fall in each coupon's period. */
export function accrualCounts(times: readonly number[], accrual: readonly number[]): number[] {
  checkNotAfter("coupon.accrual", accrual, times[times.length - 1]);
  let counted = 0;
  return times.map((time, k) => {
    const before = counted;
    while (accrual[counted] <= time + SAME_TIME) counted++;
    if (counted > before) return counted - before;
    throw new InputError(
      "coupon.accrual",
      accrual,
      `has no date in the period of coupon ${k + 1}: give each period at least one`,
    );
  });
}
