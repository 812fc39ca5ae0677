import { mustBe } from "../../../base/common/errors.js";
import type { VarianceSwap } from "../product.js";
import { FIELDS, type NamedProduct, share, termsOf } from "./definition.js";

const swapOf = (measure: "variance" | "volatility"): NamedProduct<VarianceSwap> => ({
  kind: `${measure}-swap`,
  about: `The realized ${measure} of the spot, less that of the strike`,
  isSingle: true,
  fields: {
    notional: { ...FIELDS.notional, about: `what one unit of ${measure} pays` },
    times: {
      form: "times",
      about: "the first starts it, and each other ends a return",
      example: { from: 0, every: "1w", until: "1y" },
    },
    strike: { ...share("a volatility, as a fraction", 3, 0.25), isOptional: false },
    cap: share("the most that the realized volatility counts for, as a fraction", 5),
  },
  script({ notional, times, strike, cap }) {
    if (times.length < 2) throw mustBe("times", times, "at least two dates, of which the first starts it");
    const variance = cap === undefined ? "sum / years" : "Math.min(sum / years, cap ** 2)";
    const gain = measure === "variance" ? `${variance} - strike ** 2` : `Math.sqrt(${variance}) - strike`;
    return {
      terms: termsOf({ notional, strike, cap, years: times[times.length - 1] - times[0] }),
      state: { sum: 0, last: 0 },
      events: [
        { times, script: "if (index > 0) sum += Math.log(spot / last) ** 2;\nlast = spot;" },
        { times: times.slice(-1), script: `pay(notional * (${gain}));` },
      ],
    };
  },
});

export const [varianceSwap, volatilitySwap] = [swapOf("variance"), swapOf("volatility")];
