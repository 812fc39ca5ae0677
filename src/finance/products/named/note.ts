// The terms of the notes that banks issue.
import { DAY_COUNTS } from "../../../base/calendar/accrual.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Note } from "../product.js";
import { FIELDS, type NamedProduct, type ProductField } from "./definition.js";
import { noteScript } from "./note-script.js";

const isOptional = true;
const unit = " (a share: 0.6 for 60%)";
/** The most for a level, for an amount of one date, and for one of the whole life. More was meant in percent. */
const MOST = { level: 10, period: 0.99, life: 4.99 };

const share = (about: string, max: number, example?: number, min = 0): ProductField => ({
  form: "number",
  min,
  max,
  unit,
  about,
  isOptional,
  example,
});
const shares = (about: string, max: number, example?: number): ProductField =>
  ({ ...share(`${about}: one, or one a date`, max, example), form: "numbers" }) as ProductField;
const times = (about: string, example?: unknown): ProductField => ({
  form: "times",
  about,
  isOptional,
  example,
});
const flag = (about: string, example?: boolean): ProductField => ({
  form: "flag",
  about,
  isOptional,
  example,
});
const paymentDates = times("one for each date, in place of the lag");

export const note: NamedProduct<Note> = {
  kind: "note",
  about:
    "A structured note: coupons, an autocall or an issuer's call, and a redemption with barrier, buffer, participation or cap",
  fields: {
    notional: FIELDS.notional,
    initial: {
      form: "numbers",
      min: 1 / LIMITS.money,
      max: LIMITS.money,
      about: "each asset's level at the start; by default today's spot",
      isOptional,
    },
    strikeDate: {
      form: "time",
      about: "the date, past or future, whose spots are the initial levels",
      isOptional,
    },
    performance: {
      form: "choice",
      choices: ["worst", "best"],
      orNumbers: true,
      about: "of spot ÷ initial: the worst (default), the best, or weights for their sum",
      isOptional,
    },
    bearish: flag("each asset counts as 2 − spot ÷ initial"),
    assetFloor: share("the least that an asset's spot ÷ initial counts for", MOST.level),
    assetCap: share("the most that an asset's spot ÷ initial counts for", MOST.level),
    "coupon.times": times("when coupons are fixed", { every: "3m", until: "2y" }),
    "coupon.amount": shares("of the notional", MOST.period, 0.02),
    "coupon.rate": share("a year, in place of amount", MOST.period),
    "coupon.dayCount": {
      form: "choice",
      choices: DAY_COUNTS,
      about: "for rate; 30/360 by default",
      isOptional,
    },
    "coupon.barrier": shares("below it no coupon is paid", MOST.level, 0.7),
    "coupon.memory": flag("missed coupons are paid with the next one", true),
    "coupon.accrual": times("a coupon is scaled by the share of these dates on which the barrier held"),
    "coupon.paymentDates": paymentDates,
    "autocall.times": times("when it may end", { every: "3m", from: "6m", until: "2y" }),
    "autocall.trigger": shares("from which it ends, by default 1", MOST.level, 1),
    "autocall.premium": shares("paid beside the notional", MOST.life),
    "autocall.participation": share("in the gain, if that is more than the premium", MOST.level),
    "autocall.paymentDates": paymentDates,
    "call.times": times("when the issuer may end it"),
    "call.premium": shares("paid beside the notional", MOST.life),
    "call.paymentDates": paymentDates,
    "redemption.time": {
      form: "time",
      about: "the last date; by default the last of the others",
      isOptional,
    },
    "redemption.averaging": times("the final performance is averaged over these"),
    "redemption.digital": share("paid if it ends at 1 or above", MOST.life),
    "redemption.participation": share("in the gain above 1", MOST.level),
    "redemption.cap": share("the most that participation pays", MOST.life),
    "redemption.floor": share("the least that is repaid", MOST.life),
    "redemption.buffer": share("the first part of a loss, which is not borne", 1),
    "redemption.strike": share("below it the loss is geared", MOST.level, undefined, 0.01),
    "redemption.barrier": share("a loss applies only if this was breached", MOST.level, 0.6),
    "redemption.barrierTimes": {
      form: "times",
      orWord: "continuous",
      about: "when the barrier is watched, or continuous; by default at the end",
      isOptional,
    },
    "redemption.breached": flag("whether the barrier was breached before today"),
    "redemption.absolute": flag("a fall that loses nothing pays as a gain"),
    "redemption.bonus": share("paid at least, if the barrier was never breached", MOST.life),
    "redemption.paymentDates": times("one date, in place of the lag"),
  },
  script: noteScript,
};
