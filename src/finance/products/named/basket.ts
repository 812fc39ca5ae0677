import { mustBe } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import type { Basket } from "../product.js";
import { FIELDS, gainOf, type NamedProduct, optionEvents } from "./definition.js";

export const basket: NamedProduct<Basket> = {
  kind: "basket",
  about: "An option on a weighted sum of assets, or on a spread",
  fields: {
    type: FIELDS.type,
    strike: { ...FIELDS.strike, min: -LIMITS.money },
    expiry: FIELDS.expiry,
    weights: {
      form: "numbers",
      min: -1e9,
      max: 1e9,
      about: "one for each asset, negative for a spread; by default equal, with a sum of 1",
      isOptional: true,
    },
    exerciseTimes: FIELDS.exerciseTimes,
  },
  script({ type, strike, weights: given, ...dates }, { spots }) {
    const weights = given === undefined ? spots.map(() => 1 / spots.length) : [given].flat();
    if (weights.length !== spots.length)
      throw mustBe("weights", given, `a list of ${spots.length}, one for each asset`);
    const prepare = `let basket = weights[0] * spots[0];
for (let k = 1; k < spots.length; k++) basket += weights[k] * spots[k];
${gainOf(type, "basket", "strike")}`;
    return { terms: { strike, weights }, state: {}, events: optionEvents(prepare, dates) };
  },
};
