// All that is typed on the Product tab, and the actions on it.
import type { NamedMarket, StoredTermSheet } from "mesoprice";
import type { WholeMarket } from "../shell/carried-market.js";
import { withItem, withoutItem } from "../shell/store.js";
import { typedInto } from "../ui/fields.js";
import { fieldsIn, textsFor, type Values } from "../ui/form.js";
import {
  type Asset,
  type AssetRow,
  type Correlation,
  correlationTexts,
  type FixingRows,
  fixingRows,
  matrixOf,
  MOST_ASSETS,
  rearranged,
  rowOf,
  sharedModel,
} from "./assets.js";
import { COMMON_FIELDS, exampleOf, MARKET_GROUPS, termGroups } from "./fields.js";
import { asValues, isRecord, textOf } from "./texts.js";

export interface ProductState {
  kind: string;
  name: string;
  /** By kind, so that choosing another loses nothing. */
  terms: Partial<Record<string, Values>>;
  /** The kinds whose strike is still the example's. Only these follow another market's spot. */
  exampleStrikes: string[];
  events: Record<"times" | "script", string>[];
  solving: Values;
  market: Values;
  assets: AssetRow[];
  correlation: Correlation;
  loaded?: WholeMarket;
  fixings: FixingRows;
  run: Values;
  notice: string;
}

type State = ProductState;

export const NEW_EVENT = { times: "1y", script: "pay(Math.max(spot - 100, 0));" };
const NEW_ASSET: Asset = { spot: 100, volatility: 0.25 };
const MOST_EVENTS = 200;
/** A market with any of these is kept whole, as the tables have no place for them. */
const BEYOND_THE_TABLES = ["rates", "fx", "issuers", "currency"];

export const termsOf = (state: State): Values => state.terms[state.kind] ?? {};

/** Of the market in use. An asset with no name has "". */
export function assetNames({ market, assets, loaded }: State): string[] {
  if (!market.market) return assets.map(({ texts }) => texts.name?.trim() ?? "");
  const whole = (market.market === "loaded" && (loaded?.market as NamedMarket)) || {};
  return (whole.assets ?? [whole]).map(({ name = "" }) => name);
}

const firstSpotOf = (market: NamedMarket = {}): number | undefined => market.assets?.[0]?.spot ?? market.spot;

function spotOf({ market, assets, loaded }: State, fittedSpot?: number): number {
  const spot = { fitted: fittedSpot, loaded: firstSpotOf(loaded?.market) }[market.market];
  return spot || Number(assets[0]?.texts.spot) || 100;
}

/** One more than is allowed is kept, so that the library refuses the list. */
export const rowsOf = (assets: unknown[]): AssetRow[] => assets.slice(0, MOST_ASSETS + 1).map(rowOf);

export const eventTexts = (events: unknown[]): State["events"] =>
  events.slice(0, MOST_EVENTS + 1).map((event) => {
    const { times, script } = isRecord(event) ? event : ({} as Asset);
    return { times: textOf(times), script: textOf(script) };
  });

const withTerms = (state: State, texts: Values): State => ({
  ...state,
  terms: { ...state.terms, [state.kind]: texts },
});

function withProduct(state: State, product: Record<string, unknown>): State {
  const kind = textOf(product.kind);
  const texts = fieldsIn(termGroups(kind)).map((field) => {
    const value = field.name
      .split(".")
      .reduce<unknown>((part, name) => (isRecord(part) ? part[name] : undefined), product);
    return [
      field.name,
      COMMON_FIELDS.includes(field) && Array.isArray(value)
        ? value.join(", ")
        : value === false && field.choices
          ? ""
          : textOf(value),
    ];
  });
  const events =
    kind === "script" ? eventTexts(Array.isArray(product.events) ? product.events : []) : state.events;
  const exampleStrikes = state.exampleStrikes.filter((each) => each !== kind);
  return withTerms(
    { ...state, kind, events, exampleStrikes, solving: {} },
    Object.fromEntries(texts) as Values,
  );
}

/** The date and the fixings belonged to the market before, and a strike from there would be far from the money. */
function inMarket(state: State, source: string, fittedSpot?: number): State {
  const moved = {
    ...state,
    market: { ...state.market, market: source },
    run: { ...state.run, date: "" },
    notice: "",
  };
  const [before, after] = [state, moved].map((each) => assetNames(each).join());
  const struck = state.exampleStrikes.map(
    (kind) =>
      [kind, { ...state.terms[kind], strike: exampleOf(kind, spotOf(moved, fittedSpot)).strike }] as const,
  );
  return {
    ...moved,
    terms: { ...state.terms, ...Object.fromEntries(struck) },
    fixings: before === after ? state.fixings : [],
  };
}

function withMarket(state: State, given: Record<string, unknown>, source: string): State {
  const { rate, fixings, correlation, assets: listed, date: _, ...single } = given;
  const assets = (Array.isArray(listed) && listed.length > 0 ? listed : [single]).map((asset): Asset =>
    isRecord(asset) ? asset : {},
  );
  const rows =
    fixings === undefined
      ? []
      : fixingRows(
          fixings,
          assets.map(({ name }) => textOf(name)),
        );
  const cleared = { ...state, fixings: [], run: { ...state.run, dividends: "" } };
  if (!rows || isRecord(rate) || BEYOND_THE_TABLES.some((name) => name in given))
    return inMarket({ ...cleared, loaded: { market: given, name: source } }, "loaded");
  const model = sharedModel(assets);
  return {
    ...cleared,
    market: textsFor(MARKET_GROUPS, asValues({ rate, ...model })),
    assets: rowsOf(model ? assets.map((asset) => ({ ...asset, model: undefined })) : assets),
    correlation: correlationTexts(correlation, assets.length),
    fixings: rows,
  };
}

/** `kept` has each asset's earlier place, or −1 for a new one. */
function withAssets(state: State, kept: number[]): State {
  return {
    ...state,
    assets: kept.map((k) => state.assets[k] ?? rowOf(NEW_ASSET)),
    correlation: rearranged(state.correlation, kept),
    fixings: state.fixings.map((row) => [row[0], ...kept.map((k) => (k < 0 ? "" : (row[k + 1] ?? "")))]),
  };
}

export const ACTIONS = {
  chooseKind(state: State, kind: string, fittedSpot?: number): State {
    const chosen = { ...state, kind, solving: {}, notice: "" };
    if (state.terms[kind]) return chosen;
    const example = exampleOf(kind, spotOf(state, fittedSpot));
    const isStruck = exampleOf(kind, 100).strike === "100";
    return withTerms(
      { ...chosen, exampleStrikes: [...state.exampleStrikes, ...(isStruck ? [kind] : [])] },
      example,
    );
  },

  rename: (state: State, name: string): State => ({ ...state, name }),

  typeTerm(state: State, name: string, text: string): State {
    const exampleStrikes = state.exampleStrikes.filter((kind) => name !== "strike" || kind !== state.kind);
    return withTerms({ ...state, exampleStrikes }, { ...termsOf(state), [name]: text });
  },

  typeSolving: (state: State, name: string, text: string): State => ({
    ...state,
    solving: { ...state.solving, [name]: text },
  }),
  typeMarket: (state: State, name: string, text: string): State => ({
    ...state,
    market: typedInto(state.market, name, text),
  }),
  typeRun: (state: State, name: string, text: string): State => ({
    ...state,
    run: { ...state.run, [name]: text },
  }),

  chooseMarket: inMarket,

  loadMarket: (state: State, loaded: WholeMarket): State =>
    inMarket({ ...state, loaded, run: { ...state.run, dividends: "" } }, "loaded"),

  /** A sheet with no market is priced in the one that is there. `source` names where it came from. */
  loadSheet(
    state: State,
    { product, market, date, name = "" }: StoredTermSheet,
    source: string,
    notice = "",
  ): State {
    const own = withProduct({ ...state, name }, { ...product });
    const moved = market ? withMarket(own, { ...market }, source) : own;
    const stated = date ?? (market as NamedMarket | undefined)?.date;
    return { ...moved, run: { ...moved.run, date: stated ?? (market ? "" : state.run.date) }, notice };
  },

  /** Some of a script's terms are years from today, which would drift against calendar dates: `date` pins them. */
  openScript: (state: State, script: object, date?: string): State =>
    withProduct({ ...state, run: { ...state.run, date: state.run.date || (date ?? "") } }, { ...script }),

  /** Takes the term that was solved for. */
  takeProduct: (state: State, product: object): State => withProduct(state, { ...product }),

  typeAsset: (state: State, place: number, name: string, text: string): State => ({
    ...state,
    assets: withItem(state.assets, place, ({ texts, rest }) => {
      const { [name]: _, ...others } = rest;
      return { texts: { ...texts, [name]: text }, rest: others };
    }),
  }),
  addAsset: (state: State): State =>
    state.assets.length < MOST_ASSETS ? withAssets(state, [...state.assets.keys(), -1]) : state,
  removeAsset: (state: State, place: number): State =>
    state.assets.length > 1 ? withAssets(state, withoutItem([...state.assets.keys()], place)) : state,

  typeCorrelation: (state: State, text: string): State => ({ ...state, correlation: text }),
  typePair: (state: State, i: number, j: number, text: string): State => ({
    ...state,
    correlation: matrixOf(state.correlation, state.assets.length).map((row, a) =>
      row.map((old, b) => ((a === i && b === j) || (a === j && b === i) ? text : old)),
    ),
  }),

  typeFixing: (state: State, place: number, column: number, text: string): State => ({
    ...state,
    fixings: withItem(state.fixings, place, (row) =>
      Array.from({ length: Math.max(row.length, column + 1) }, (_, k) =>
        k === column ? text : (row[k] ?? ""),
      ),
    ),
  }),
  addFixing: (state: State): State => ({ ...state, fixings: [...state.fixings, [""]] }),
  removeFixing: (state: State, place: number): State => ({
    ...state,
    fixings: withoutItem(state.fixings, place),
  }),
  loadFixings: (state: State, fixings: FixingRows, notice = ""): State => ({ ...state, fixings, notice }),

  typeEvent: (state: State, place: number, name: string, text: string): State => ({
    ...state,
    events: withItem(state.events, place, (event) => ({ ...event, [name]: text })),
  }),
  addEvent: (state: State): State => ({ ...state, events: [...state.events, NEW_EVENT] }),
  removeEvent: (state: State, place: number): State => ({
    ...state,
    events: withoutItem(state.events, place),
  }),

  say: (state: State, notice: string): State => ({ ...state, notice }),
};
