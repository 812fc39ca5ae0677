import { mustBe } from "../../../base/common/errors.js";
import { SAME_TIME } from "../../../base/numerics/times.js";
import type { Asian } from "../product.js";
import {
  checkNotAfter,
  FIELDS,
  gainOf,
  type NamedProduct,
  optional,
  optionEvents,
  termsOf,
} from "./definition.js";

export const asian: NamedProduct<Asian> = {
  kind: "asian",
  about: "An option on the average of the spot",
  isSingle: true,
  fields: {
    type: FIELDS.type,
    times: { form: "times", about: "the dates that are averaged", example: { every: "1m", until: "1y" } },
    strike: optional(FIELDS.strike, "without it, the average is the strike"),
    average: {
      form: "choice",
      choices: ["arithmetic", "geometric"],
      about: "arithmetic by default",
      isOptional: true,
    },
    expiry: { form: "time", about: "when it pays; by default on the last of its times", isOptional: true },
    exerciseTimes: FIELDS.exerciseTimes,
  },
  script({ type, times, strike, average, expiry = times[times.length - 1], exerciseTimes }) {
    checkNotAfter("times", times, expiry);
    if (exerciseTimes && exerciseTimes[0] < times[0] - SAME_TIME)
      throw mustBe(
        "exerciseTimes",
        exerciseTimes[0],
        `no earlier than the first date of the average, ${times[0]}`,
      );
    const isGeometric = average === "geometric";
    // The count is known beforehand, unless the average can be cut short.
    const mean = isGeometric ? "Math.exp(sum / count)" : "sum / count";
    const counted = { count: exerciseTimes ? 0 : times.length };
    const gain = strike === undefined ? gainOf(type, "spot", mean) : gainOf(type, mean, "strike");
    return {
      terms: termsOf({ strike, ...(!exerciseTimes && counted) }),
      state: { sum: 0, ...(exerciseTimes && counted) },
      events: [
        {
          times,
          script: `sum += ${isGeometric ? "Math.log(spot)" : "spot"};${exerciseTimes ? "\ncount++;" : ""}`,
        },
        ...optionEvents(gain, { expiry, exerciseTimes }),
      ],
    };
  },
};
