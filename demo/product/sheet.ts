// The Product tab's state as a link, and as a term sheet.
import {
  type Market,
  type NamedMarket,
  type StoredTermSheet,
  type TermSheet,
  termSheetFromFields,
} from "mesoprice";
import { needed, type WholeMarket } from "../shell/carried-market.js";
import type { Linking } from "../shell/link-values.js";
import { modelIn } from "../ui/fields.js";
import { namesIn, textsFor, type Values, valuesOf, within } from "../ui/form.js";
import {
  assetOf,
  assetsInLink,
  BY_ASSET,
  correlationOf,
  correlationTexts,
  fixingRows,
  fixingsOf,
  linkOfAssets,
} from "./assets.js";
import { exampleOf, MARKET_GROUPS, PRODUCTS, RUN_GROUPS, solveGroups, termGroups } from "./fields.js";
import { assetNames, eventTexts, NEW_EVENT, type ProductState, rowsOf, termsOf } from "./state.js";
import { isRecord, parsedOr, timesOf } from "./texts.js";

const MARKET: Values = { spot: "100", volatility: "0.25", rate: "0.04" };
const FIRST_KIND = "autocallable";
/** Characters. Longer links are cut off by mail and chat programs. */
const LONGEST_LINK = 16_000;

export const usesVolatility = ({ market }: ProductState): boolean => modelIn(market)?.usesVolatility ?? true;

/** Of the plain forms. */
export const valuesIn = (state: ProductState): Values => ({
  kind: state.kind,
  ...valuesOf(termGroups(state.kind), termsOf(state)),
  ...valuesOf(MARKET_GROUPS, state.market),
  ...valuesOf(RUN_GROUPS, state.run),
});

export const solvingIn = (state: ProductState): Values =>
  valuesOf(solveGroups(state.kind, termsOf(state)), state.solving);

function fixingsIn(state: ProductState): unknown {
  const loaded: unknown = state.market.market === "loaded" && state.loaded?.market;
  return fixingsOf(state.fixings, assetNames(state), isRecord(loaded) && isRecord(loaded.fixings));
}

const json = (name: string, value: unknown): Values =>
  value === undefined ? {} : { [name]: JSON.stringify(value) };

function wholeLink(state: ProductState): Values {
  const assets = state.assets.map((row) => assetOf(row, usesVolatility(state)));
  const source = state.market.market;
  return {
    ...{ ...valuesIn(state), ...solvingIn(state) },
    ...(state.name.trim() && { name: state.name.trim() }),
    ...(!source && linkOfAssets(assets, usesVolatility(state))),
    ...(!source && assets.length > 1 && json("correlation", correlationOf(state.correlation))),
    ...(source === "loaded" && json("loaded", state.loaded)),
    ...json("fixings", fixingsIn(state)),
    ...(state.kind === "script" && json("events", state.events)),
  };
}

const fits = (link: Values): boolean => String(new URLSearchParams(link)).length <= LONGEST_LINK;

export function remarkOnLink(state: ProductState): string {
  if (!fits(wholeLink(state))) return "This is too much for a link: save the term sheet to keep it.";
  return state.market.market === "fitted"
    ? "The fitted market stays in this window."
    : "The address bar holds a link to this run.";
}

export const LINKING: Linking<ProductState> = {
  keys: [
    ...new Set([
      ..."kind name events assets correlation fixings loaded solve price".split(" "),
      ...[...BY_ASSET, ...namesIn(MARKET_GROUPS), ...namesIn(RUN_GROUPS)],
      ...["script", ...PRODUCTS.map(({ kind }) => kind)].flatMap((kind) => namesIn(termGroups(kind))),
    ]),
  ],

  /** What a link leaves out and cannot do without comes from the examples. */
  fromLink(given, notice) {
    const { kind = given.events ? "script" : FIRST_KIND, name = "" } = given;
    const values = { ...MARKET, ...given };
    const [assets, events, loaded] = [
      rowsOf(assetsInLink(values)),
      parsedOr(given.events ?? ""),
      parsedOr(given.loaded ?? ""),
    ];
    const example = exampleOf(kind, Number(assets[0].texts.spot) || 100, given.kind !== undefined);
    const state: ProductState = {
      ...{ kind, name, assets, notice, fixings: [] },
      terms: { [kind]: textsFor(termGroups(kind), { ...example, ...given }) },
      exampleStrikes: !given.strike && exampleOf(kind, 100).strike === "100" ? [kind] : [],
      events: Array.isArray(events) ? eventTexts(events) : [NEW_EVENT],
      solving: { solve: given.solve ?? "", price: given.price ?? "" },
      market: textsFor(MARKET_GROUPS, values),
      correlation: correlationTexts(given.correlation && parsedOr(given.correlation), assets.length),
      loaded:
        isRecord(loaded) && isRecord(loaded.market)
          ? { ...loaded, market: loaded.market, name: String(loaded.name) }
          : undefined,
      run: textsFor(RUN_GROUPS, values),
    };
    // What no table can hold stands in its first cell, and is refused there.
    return given.fixings
      ? { ...state, fixings: fixingRows(parsedOr(given.fixings), assetNames(state)) ?? [[given.fixings]] }
      : state;
  },

  toLink(state) {
    const whole = wholeLink(state);
    const { loaded: _, ...lean } = whole;
    return [whole, lean].find(fits) ?? {};
  },
};

export const wholeMarketIn = (
  { market, loaded }: ProductState,
  fitted?: WholeMarket<Market>,
): WholeMarket | undefined => ({ fitted, loaded })[market.market];

/** Those that are typed outrank the market's own. */
function withFixings(market: NamedMarket, typed: unknown): NamedMarket {
  const { fixings: own } = market;
  if (typed === undefined) return market;
  if (!isRecord(own) || !isRecord(typed))
    return {
      ...market,
      fixings:
        Array.isArray(own) && Array.isArray(typed)
          ? [...(own as never[]), ...(typed as never[])]
          : (typed as never),
    };
  const merged = Object.entries(typed).map(
    ([name, dates]) => [name, { ...(own[name] as object), ...(dates as object) }] as const,
  );
  return { ...market, fixings: { ...own, ...Object.fromEntries(merged) } };
}

/** Throws an `InputError` for a text that cannot be read. The rest is checked when it is priced. */
export function sheetOf(
  state: ProductState,
  fitted?: WholeMarket<Market>,
): TermSheet & Pick<StoredTermSheet, "name"> {
  const assets = state.assets.map((row) => assetOf(row, usesVolatility(state)));
  const source = state.market.market;
  const { market, date } = source
    ? needed(wholeMarketIn(state, fitted), source === "fitted" ? undefined : "load its file")
    : {
        market: assets.length > 1 ? { assets, correlation: correlationOf(state.correlation) } : assets[0],
        date: undefined,
      };
  const events = state.events.map(({ times, script }, k) => ({
    times: state.kind === "script" && within(`events[${k}].`, () => timesOf(times.trim())),
    script,
  }));
  // Without the notional, which would else also overwrite a term of that name.
  const { notional, ...rest } = valuesIn(state);
  const base = {
    product: state.kind === "script" ? { events } : {},
    market: withFixings(market, fixingsIn(state)),
    date,
  };
  const sheet = termSheetFromFields(rest, base as Partial<TermSheet>);
  const product = { ...sheet.product, ...termSheetFromFields({ notional }).product };
  return { ...(state.name.trim() && { name: state.name.trim() }), ...sheet, product };
}
