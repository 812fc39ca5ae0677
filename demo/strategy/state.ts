// A strategy has three markets: that of its entry, today's, and a what-if move from there.
import type { Linking } from "../shell/link-values.js";
import { withItem, withoutItem } from "../shell/store.js";
import { namesIn, shifted, textsFor, type Values, valuesOf } from "../ui/form.js";
import { LEG_GROUPS, MARKET_GROUPS, OWN_FIELDS } from "./fields.js";
import { type Holding, legsOfText, MOST_LEGS, ownTerms, type QuotedLeg, textOfLegs } from "./leg-values.js";
import { legsOfPreset, PRESETS } from "./presets.js";

/** Days, volatility points and percent of the spot. */
export type WhatIf = Record<"days" | "points" | "percent", number>;

export interface StrategyState {
  /** Today's, with `entrySpot` and `entryDate` where the entry's differ. */
  market: Values;
  /** False while the spot is a default or a guess. Typing then corrects it, and moves nothing. */
  isSpotKnown: boolean;
  legs: Values[];
  /** Set until a leg is edited. */
  preset: string;
  whatIf: WhatIf;
  /** Of the chain that the market was taken from. */
  origin?: string;
  file?: { ticker: string; holdings: Record<string, Holding & { isSpotGuessed: boolean }> };
  notice: string;
}

type State = StrategyState;

const MARKET: Values = { spot: "100", volatility: "0.25", rate: "0.04" };
const UNMOVED: WhatIf = { days: 0, points: 0, percent: 0 };
const ENTRY_FIELDS: Partial<Values> = { spot: "entrySpot", date: "entryDate" };

function textsOfLeg({ quantity, ...rest }: Values): Values {
  const side = quantity?.startsWith("-") ? "sell" : "buy";
  return textsFor(LEG_GROUPS, { ...rest, side, quantity: quantity?.replace(/^[-+]+/, "") ?? "1" });
}

/** What is sold has a negative quantity. */
export function valuesOfLeg(texts: Values): Values {
  const { side, quantity = "", ...rest } = valuesOf(LEG_GROUPS, texts);
  return { ...rest, quantity: side === "sell" ? `-${quantity}` : quantity };
}

function stateOf(market: Values, legs: Values[], notice = ""): State {
  const texts = textsFor(MARKET_GROUPS, { ...MARKET, ...market });
  return {
    market: texts,
    isSpotKnown: "spot" in market,
    legs: legs.slice(0, MOST_LEGS).map(textsOfLeg),
    preset: "",
    whatIf: UNMOVED,
    notice,
  };
}

/** It is entered today, at today's spot. */
function withPreset(state: State, preset: string): State {
  if (!Object.hasOwn(PRESETS, preset)) return { ...state, preset: "" };
  const { entrySpot: _, entryDate: __, ...market } = state.market;
  const [spot, multiplier] = [market.spot, market.multiplier].map((text) =>
    Number(text) > 0 && Number(text) < 1e12 ? Number(text) : 100,
  );
  return {
    ...state,
    market,
    preset,
    legs: legsOfPreset(preset, spot, multiplier).map(textsOfLeg),
    origin: undefined,
    file: undefined,
    notice: "",
  };
}

const withLegs = (state: State, legs: Values[]): State => ({ ...state, legs, preset: "" });

function withTicker(file: NonNullable<State["file"]>): State {
  const { market, legs, remarks, isSpotGuessed } = file.holdings[file.ticker];
  return { ...stateOf(market, legs, remarks.join(" ")), isSpotKnown: !isSpotGuessed, file };
}

/** One expiry's yield is no more than its forward, so it stays with the leg. A future's is the rate. */
function startedFrom({ market, origin }: QuotedLeg): State {
  const dividendYield = market.dividendYield === market.rate ? market.rate : "";
  return { ...stateOf({ ...market, dividendYield }, []), origin };
}

/** The quote as a leg of this strategy. It keeps the spot and the time to expiry that it was quoted with. */
function legOf(state: State, { leg, life, market, origin }: QuotedLeg, contracts: number): Values {
  const own = valuesOf(MARKET_GROUPS, state.market);
  const { entrySpot = own.spot, entryDate = own.date ?? "", multiplier = "100" } = own;
  const { basis, ...terms } = ownTerms(market, { dividendYield: "0", ...own, spot: entrySpot });
  const isOtherFuture = origin === state.origin && market.dividendYield === market.rate;
  return {
    ...{ ...leg, ...terms },
    ...(basis && (isOtherFuture ? { basis } : { entrySpot: market.spot })),
    expiry: entryDate === market.date ? leg.expiry : life,
    quantity: String((contracts * Number(market.multiplier)) / (Number(multiplier) || 100)),
  };
}

function withQuote(state: State, quoted: QuotedLeg, contracts: number): State {
  const [leg, before] = [legOf(state, quoted, contracts), state.legs.map(valuesOfLeg)];
  const same = before.findIndex((each) =>
    ["type", "strike", "expiry", "price"].every((name) => each[name] === leg[name]),
  );
  if (same < 0) return withLegs(state, [...state.legs, textsOfLeg(leg)].slice(0, MOST_LEGS));
  const quantity = String(Number(before[same].quantity) + Number(leg.quantity));
  return withLegs(
    state,
    quantity === "0"
      ? withoutItem(state.legs, same)
      : withItem(state.legs, same, () => textsOfLeg({ ...before[same], quantity })),
  );
}

export const ACTIONS = {
  /** A new spot or date is a move since the entry, which keeps the old one. */
  typeMarket(state: State, name: string, text: string): State {
    const [market, entry] = [{ ...state.market, [name]: text }, ENTRY_FIELDS[name]];
    if (name === "spot" && !state.isSpotKnown) return withPresetStruckAgain({ ...state, market });
    if (entry && !market[entry]?.trim()) market[entry] = state.market[name] ?? "";
    return { ...state, market };
  },

  leaveMarket: (state: State, name: string): State =>
    name === "spot" && Number(state.market.spot) > 0 ? { ...state, isSpotKnown: true } : state,

  choosePreset: withPreset,

  /** A minus sign chooses Sell, so that side and quantity never contradict each other. */
  typeLeg(state: State, place: number, name: string, text: string): State {
    const typed: Values =
      name === "quantity" && /^\s*[-−]/.test(text)
        ? { side: "sell", quantity: text.replace(/^[\s−-]+/, "") }
        : { [name]: text };
    return withLegs(
      state,
      withItem(state.legs, place, (leg) => ({ ...leg, ...typed })),
    );
  },

  showOwnTerms: (state: State, place: number): State => ({
    ...state,
    legs: withItem(state.legs, place, (leg) => ({
      ...Object.fromEntries(OWN_FIELDS.map(({ name }) => [name, ""])),
      ...leg,
    })),
  }),

  addLeg(state: State): State {
    if (state.legs.length === MOST_LEGS)
      return { ...state, notice: `A strategy has at most ${MOST_LEGS} legs. The Portfolio tab takes more.` };
    const { spot = "", entrySpot } = valuesOf(MARKET_GROUPS, state.market);
    const expiry = state.legs.findLast((leg) => leg.expiry)?.expiry ?? "30d";
    // After a move it is entered at today's spot, unlike the others.
    return withLegs(state, [
      ...state.legs,
      textsOfLeg({ type: "call", strike: spot, expiry, ...(entrySpot && { entrySpot: spot }) }),
    ]);
  },

  removeLeg: (state: State, place: number): State => withLegs(state, withoutItem(state.legs, place)),

  slide: (state: State, name: keyof WhatIf, value: number): State => ({
    ...state,
    whatIf: { ...state.whatIf, [name]: value },
  }),

  /** Only a preset that nobody has edited gives way to it. */
  addQuote: (state: State, quoted: QuotedLeg, contracts: number): State =>
    withQuote(
      state.preset || (state.legs.length === 0 && state.origin !== quoted.origin)
        ? startedFrom(quoted)
        : state,
      quoted,
      contracts,
    ),

  startWithQuote: (_: State, quoted: QuotedLeg, contracts: number): State =>
    withQuote(startedFrom(quoted), quoted, contracts),

  openHoldings: (_: State, holdings: NonNullable<State["file"]>["holdings"], ticker: string): State =>
    withTicker({ holdings, ticker }),

  chooseTicker: (state: State, ticker: string): State =>
    state.file ? withTicker({ ...state.file, ticker }) : state,

  say: (state: State, notice: string): State => ({ ...state, notice }),
};

function withPresetStruckAgain(state: State): State {
  return state.preset ? { ...withPreset(state, state.preset), market: state.market } : state;
}

export const LINKING: Linking<State> = {
  keys: [...namesIn(MARKET_GROUPS), "legs", "days", "volatilityShift", "spotShift"],
  fromLink(given, notice) {
    const legs = legsOfText(given.legs ?? "");
    const cut = legs.length > MOST_LEGS ? ` Only the first ${MOST_LEGS} of the link's legs are used.` : "";
    const [days, points, percent] = [
      given.days,
      shifted(given.volatilityShift ?? "", 2),
      shifted(given.spotShift ?? "", 2),
    ].map((text) => Number(text) || 0);
    const state = stateOf(given, legs);
    return {
      ...(given.legs === undefined ? { ...withPreset(state, "Iron condor"), market: state.market } : state),
      whatIf: { days: Math.max(0, days), points, percent },
      notice: notice + cut,
    };
  },
  toLink: ({ market, legs, whatIf: { days, points, percent } }) => ({
    ...valuesOf(MARKET_GROUPS, market),
    legs: textOfLegs(legs.map(valuesOfLeg)),
    ...(days !== 0 && { days: String(days) }),
    ...(points !== 0 && { volatilityShift: shifted(String(points), -2) }),
    ...(percent !== 0 && { spotShift: shifted(String(percent), -2) }),
  }),
};
