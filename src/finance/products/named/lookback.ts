import { InputError, mustBe } from "../../../base/common/errors.js";
import { SAME_TIME } from "../../../base/numerics/times.js";
import type { Lookback } from "../product.js";
import {
  checkedStart,
  checkNotAfter,
  FIELDS,
  gainOf,
  type NamedProduct,
  optional,
  optionEvents,
  termsOf,
} from "./definition.js";

export const lookback: NamedProduct<Lookback> = {
  kind: "lookback",
  about: "An option on the highest or the lowest spot",
  isSingle: true,
  fields: {
    type: FIELDS.type,
    expiry: FIELDS.expiry,
    strike: { ...optional(FIELDS.strike, "without it, the extreme is the strike"), example: undefined },
    times: {
      form: "times",
      about: "when the spot is watched; by default always",
      isOptional: true,
    },
    extremesFrom: FIELDS.extremesFrom,
    exerciseTimes: FIELDS.exerciseTimes,
  },
  script({ type, expiry, strike, times, extremesFrom, exerciseTimes }) {
    if (times && extremesFrom !== undefined)
      throw new InputError(
        "extremesFrom",
        extremesFrom,
        "does not apply when times are listed: leave it out",
      );
    checkNotAfter("times", times, expiry);
    if (times && exerciseTimes && exerciseTimes[0] < times[0] - SAME_TIME)
      throw mustBe(
        "exerciseTimes",
        exerciseTimes[0],
        `no earlier than the first date that is watched, ${times[0]}`,
      );
    const isHigh = (type === "call") === (strike !== undefined);
    const extreme = times ? "extreme" : isHigh ? "high" : "low";
    const gain = strike === undefined ? gainOf(type, "spot", extreme) : gainOf(type, extreme, "strike");
    const watching = times
      ? [{ times, script: `extreme = Math.${isHigh ? "max" : "min"}(extreme, spot);` }]
      : [];
    return {
      extremesFrom: checkedStart(extremesFrom),
      terms: termsOf({ strike }),
      state: termsOf({ extreme: times && (isHigh ? 0 : 1e20) }),
      events: [...watching, ...optionEvents(gain, { expiry, exerciseTimes })],
    };
  },
};
