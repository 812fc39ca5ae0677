import { mustBe } from "../../../base/common/errors.js";
import type { Cliquet } from "../product.js";
import { FIELDS, type NamedProduct, share, termsOf } from "./definition.js";

export const cliquet: NamedProduct<Cliquet> = {
  kind: "cliquet",
  about: "The sum of the returns between dates, each floored and capped",
  isSingle: true,
  fields: {
    notional: FIELDS.notional,
    times: {
      form: "times",
      about: "the first starts it, and each other ends a return",
      example: { from: 0, every: "3m", until: "2y" },
    },
    localFloor: share("the least that one return counts for", 2, -0.04, -100),
    localCap: share("the most that one return counts for", 2, 0.05, -100),
    globalFloor: share("the least that their sum counts for", 5, 0, -100),
    globalCap: share("the most that their sum counts for", 5, undefined, -100),
  },
  script({ notional, times, localFloor, localCap, globalFloor, globalCap }) {
    if (times.length < 2) throw mustBe("times", times, "at least two dates, of which the first starts it");
    const limited = (value: string, scope: string, floor = -Infinity, cap = Infinity): string => {
      if (cap < floor) throw mustBe(`${scope}Cap`, cap, `at least ${scope}Floor, ${floor}`);
      const floored = floor > -Infinity ? `Math.max(${value}, ${scope}Floor)` : value;
      return cap < Infinity ? `Math.min(${floored}, ${scope}Cap)` : floored;
    };
    return {
      terms: termsOf({ notional, localFloor, localCap, globalFloor, globalCap }),
      state: { sum: 0, last: 0 },
      events: [
        {
          times,
          script: `if (index > 0) sum += ${limited("spot / last - 1", "local", localFloor, localCap)};\nlast = spot;`,
        },
        {
          times: times.slice(-1),
          script: `pay(notional * ${limited("sum", "global", globalFloor, globalCap)});`,
        },
      ],
    };
  },
};
