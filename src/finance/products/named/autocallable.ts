import { InputError, mustBe, withFieldPath } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Autocallable } from "../product.js";
import { FIELDS, type NamedProduct, share } from "./definition.js";
import { noteScript } from "./note-script.js";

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
  script(fields, drafting) {
    const {
      notional,
      times,
      initial,
      trigger,
      coupon = 0,
      couponBarrier = 0,
      memory,
      barrier = 0,
      barrierTimes,
      callable,
    } = fields;
    if (callable && trigger !== undefined)
      throw new InputError(
        "trigger",
        trigger,
        "does not apply when the issuer chooses: leave out trigger or callable",
      );
    if (barrierTimes && fields.barrier === undefined)
      throw mustBe("barrier", undefined, "the level to watch on barrierTimes");
    const ending = callable
      ? times.length > 1 && { call: { times: times.slice(0, -1) } }
      : { autocall: { times, trigger } };
    const note = {
      ...{ notional, initial, ...ending },
      coupon: { times, amount: coupon, barrier: couponBarrier, memory },
      redemption: { time: times[times.length - 1], barrier, barrierTimes },
    };
    return withFieldPath(
      (field) => field.replace(/^\w+\./, ""),
      () => noteScript(note, drafting),
    );
  },
};
