import type { Rainbow } from "../product.js";
import { FIELDS, gainOf, type NamedProduct, optionEvents } from "./definition.js";

const { type, strike, expiry, exerciseTimes } = FIELDS;

const rainbow = (rank: "best" | "worst"): NamedProduct<Rainbow> => ({
  kind: `${rank}-of`,
  about: `An option on the ${rank === "best" ? "highest" : "lowest"} of several spots`,
  fields: { type, strike, expiry, exerciseTimes },
  script(fields) {
    const prepare = `let ${rank} = spots[0];
for (let k = 1; k < spots.length; k++) ${rank} = Math.${rank === "best" ? "max" : "min"}(${rank}, spots[k]);
${gainOf(fields.type, rank, "strike")}`;
    return { terms: { strike: fields.strike }, state: {}, events: optionEvents(prepare, fields) };
  },
});

export const [bestOf, worstOf] = [rainbow("best"), rainbow("worst")];
