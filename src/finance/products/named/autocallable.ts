import { InputError, mustBe } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import { PRODUCT_NOTICES } from "../notices.js";
import type { Autocallable } from "../product.js";
import { checkNotAfter, FIELDS, type NamedProduct, share, termsOf } from "./definition.js";

const WORST = `let worst = spots[0] / initial[0];
for (let k = 1; k < spots.length; k++) worst = Math.min(worst, spots[k] / initial[k]);`;

export const autocallable: NamedProduct<Autocallable> = {
  kind: "autocallable",
  about: "A note that pays coupons, ends early above a trigger, and shares in losses below a barrier",
  fields: {
    notional: FIELDS.notional,
    times: {
      form: "times",
      about: "the dates of coupons and triggers; it ends on the last",
      example: { every: "3m", until: "2y" },
    },
    initial: {
      form: "numbers",
      min: 1 / LIMITS.money,
      max: LIMITS.money,
      about: "each asset's level at the start; by default today's spot",
      isOptional: true,
    },
    trigger: {
      form: "numbers",
      min: 0,
      max: 1e9,
      suspect: 10,
      about: "the share of initial from which it ends: one, or one for each date; by default 1",
      isOptional: true,
      example: 1,
    },
    coupon: share("for each date, as a share of the notional", 1, 0.025),
    couponBarrier: share("the share of initial below which no coupon is paid", 10, 0.7),
    memory: {
      form: "flag",
      about: "missed coupons are paid with the next one",
      isOptional: true,
      example: true,
    },
    barrier: share("the share of initial below which the notional is no longer protected", 10, 0.6),
    barrierTimes: {
      form: "times",
      about: "when the barrier is watched; by default on the last date",
      isOptional: true,
    },
    callable: {
      form: "flag",
      about: "the issuer chooses when it ends, in place of the trigger",
      isOptional: true,
    },
  },
  script(fields, spots, warn) {
    const { notional, times, coupon = 0, couponBarrier = 0, memory, barrier = 0, callable } = fields;
    const end = times.slice(-1);
    const { barrierTimes = end } = fields;
    const [initial, triggers] = [[fields.initial ?? spots].flat(), [fields.trigger ?? 1].flat()];
    checkNotAfter("barrierTimes", barrierTimes, end[0]);
    if (initial.length !== spots.length)
      throw mustBe("initial", fields.initial, `a list of ${spots.length}, one for each asset`);
    if (triggers.length > 1 && triggers.length !== times.length)
      throw mustBe("trigger", fields.trigger, `one number, or a list of ${times.length}, one for each date`);
    if (callable && fields.trigger !== undefined)
      throw new InputError(
        "trigger",
        fields.trigger,
        "does not apply when the issuer chooses: leave out trigger or callable",
      );
    if (fields.barrierTimes && fields.barrier === undefined)
      throw mustBe("barrier", undefined, "the level to watch on barrierTimes");
    if (fields.initial === undefined && Math.min(times[0], barrierTimes[0]) < 0)
      warn(PRODUCT_NOTICES.initialIsToday());
    const ending = callable
      ? "if (time < expiry) cancel(notional, worst);"
      : "if (worst >= trigger[index]) {\n  pay(notional);\n  stop();\n}";
    const coupons = `${WORST}
owed ${memory ? "+=" : "="} notional * coupon;
if (worst >= couponBarrier) {
  pay(owed);
  owed = 0;
}
${ending}`;
    const trigger = times.map((_, k) => triggers[k] ?? triggers[0]);
    return {
      terms: termsOf({
        notional,
        initial,
        coupon,
        couponBarrier,
        barrier,
        ...(callable ? { expiry: end[0] } : { trigger }),
      }),
      state: { hit: 0, owed: 0 },
      events: [
        { times: barrierTimes, script: `${WORST}\nif (worst < barrier) hit = 1;` },
        { times, script: coupons },
        { times: end, script: `${WORST}\npay(hit ? notional * Math.min(worst, 1) : notional);` },
      ],
    };
  },
};
