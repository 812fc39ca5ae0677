import type { Linking } from "../shell/link-values.js";
import type { QuotedLeg } from "../strategy/leg-values.js";
import { textsFor, type Values } from "../ui/form.js";
import { GROUPS } from "./fields.js";
import type { Query } from "./listing.js";

export interface ChainState {
  file?: File;
  /** What overrides the file. */
  texts: Values;
  /** With no `expiry`, the nearest that has volatilities. */
  query: Omit<Query, "expiry"> & Partial<Query>;
  model: string;
  /** The quote that was last added to the strategy. `isForeign` if that has another market than this chain's. */
  traded?: { quoted: QuotedLeg; contracts: number; legs: number; isForeign: boolean };
}

type State = ChainState;

const EVERYTHING = { type: "", filter: "" };

export const ACTIONS = {
  /** Opening another file clears the overrides. Those typed before any file was open apply to the first. */
  open: ({ file: earlier, texts, model }: State, file: File, overrides?: Values): State => ({
    ...{ file, model, query: EVERYTHING },
    texts: overrides ? textsFor(GROUPS, overrides) : earlier ? {} : texts,
  }),

  type: ({ file, texts, model }: State, name: string, text: string): State => ({
    file,
    model,
    texts: { ...texts, [name]: text },
    query: EVERYTHING,
  }),

  /** An expiry or a type changes the columns, so it ends the sorting. */
  ask(state: State, change: Partial<Query>): State {
    const sort = "expiry" in change || "type" in change ? undefined : state.query.sort;
    return { ...state, query: { ...state.query, first: undefined, sort, ...change } };
  },

  chooseModel: (state: State, model: string): State => ({ ...state, model }),

  noteTrade: (state: State, traded: State["traded"]): State => ({ ...state, traded }),
};

/** No link holds a file. */
export const LINKING: Linking<State> = {
  keys: [],
  fromLink: () => ({ texts: {}, query: EVERYTHING, model: "local" }),
  toLink: () => ({}),
  toKeep: ({ texts, model }) => ({ texts, model, query: EVERYTHING }),
};
