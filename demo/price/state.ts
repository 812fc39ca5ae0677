import type { FittedMarket } from "mesoprice";
import type { Linking } from "../shell/link-values.js";
import { typedInto } from "../ui/fields.js";
import { namesIn, textsFor, type Values, valuesOf } from "../ui/form.js";
import { GROUPS } from "./fields.js";
import { PRESETS, REQUIRED_DEFAULTS } from "./presets.js";

export interface PriceState {
  texts: Values;
  notice: string;
}

const stateOf = (values: Partial<Values>, notice = ""): PriceState => ({
  texts: textsFor(GROUPS, values),
  notice,
});

/** Each of the two takes the other's place. */
const RIVALS: Partial<Values> = { price: "volatility", volatility: "price" };

export const ACTIONS = {
  type({ texts }: PriceState, name: string, text: string): PriceState {
    if (name === "preset" && Object.hasOwn(PRESETS, text))
      return stateOf({ ...PRESETS[text], preset: text, backend: texts.backend });
    const rival = RIVALS[name];
    const typed: Values = { ...typedInto(texts, name, text), preset: "", ...(rival && { [rival]: "" }) };
    const lacksVolatility = name === "model" && !typed.volatility && (text !== "" || !typed.price);
    return {
      texts: {
        ...typed,
        ...(lacksVolatility && textsFor(GROUPS, { volatility: REQUIRED_DEFAULTS.volatility })),
      },
      notice: "",
    };
  },

  useMarket(
    { texts: { type, backend } }: PriceState,
    { market, expiries, fit }: FittedMarket,
    isAmerican: boolean,
  ): PriceState {
    const isOnPaths = fit.model === "local-heston" || fit.model === "rough-bergomi";
    return stateOf({
      ...{ ...REQUIRED_DEFAULTS, type, backend, market: "fitted" },
      exercise: isAmerican && !isOnPaths ? "american" : "european",
      spot: String(market.spot),
      strike: String(Number(market.spot.toPrecision(3))),
      expiry: `${Math.ceil(365 * expiries[expiries.length >> 1].expiry - 1e-6)}d`,
    });
  },
};

export const LINKING: Linking<PriceState> = {
  keys: namesIn(GROUPS),
  fromLink(given, notice) {
    const backend = given.backend === "cpu" ? "cpu" : "";
    if (Object.keys(given).every((name) => name === "backend"))
      return stateOf({ ...PRESETS["American put"], backend }, notice);
    const type = { c: "call", p: "put" }[given.type?.toLowerCase()] ?? given.type ?? REQUIRED_DEFAULTS.type;
    return stateOf(
      { ...REQUIRED_DEFAULTS, ...(given.price && { volatility: "" }), ...given, type, backend },
      notice,
    );
  },
  toLink({ texts }) {
    const { preset: _, ...values } = valuesOf(GROUPS, texts);
    return values;
  },
};
