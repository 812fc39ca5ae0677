import type { Linking } from "../shell/link-values.js";
import { withoutItem } from "../shell/store.js";
import { FIELDS } from "../ui/fields.js";
import { type Groups, namesIn, textsFor, type Values, valuesOf } from "../ui/form.js";

export const ROLES = { trades: "Trades", market: "Market", previous: "Earlier market", history: "Closes" };
export type Role = keyof typeof ROLES;

export interface BookFile {
  file: File;
  role: Role;
  /** A market's. */
  date?: string;
}

export interface PortfolioState {
  /** With none, the example book is shown. */
  files: BookFile[];
  texts: Values;
  /** With none, the trades stand in their files' order. */
  sort?: { column: string; isDescending: boolean };
  filter: string;
  notice: string;
}

type State = PortfolioState;

export const GROUPS: Groups = {
  "What to work out…": [
    {
      name: "reports",
      label: "Reports",
      isFullWidth: true,
      choices: { "": "All", risks: "No value at risk", values: "Values only" },
    },
    {
      name: "sticky",
      label: "When a spot moves, keep",
      isFullWidth: true,
      choices: {
        "": "Volatility by strike",
        moneyness: "Volatility by moneyness",
        table: "Local volatility",
      },
    },
    { name: "confidence", label: "Confidence", placeholder: "99", isPercent: true },
    { name: "tolerance", label: "Tolerance", placeholder: "0.1", isPercent: true },
    { name: "date", label: "Date", placeholder: "the market's" },
    { name: "seed", label: "Seed", placeholder: "1" },
    FIELDS.backend,
    { ...FIELDS.rate, label: "Rate", about: "With no market", placeholder: "0" },
  ],
};

/** Of two markets the later is today's. A third replaces the earlier of them. */
function withMarketsInOrder(files: BookFile[]): BookFile[] {
  const markets = files.filter(({ role }) => role === "market" || role === "previous");
  if (markets.length < 2) return files;
  const [today, earlier] = markets
    .toReversed()
    .toSorted((a, b) => (b.date ?? "").localeCompare(a.date ?? ""));
  const previous =
    earlier.date && earlier.date !== today.date ? [{ ...earlier, role: "previous" as const }] : [];
  return [...files.filter((each) => !markets.includes(each)), { ...today, role: "market" }, ...previous];
}

export const ACTIONS = {
  /** A file takes the place of one with the same name. */
  addFiles(state: State, added: BookFile[]): State {
    const kept = state.files.filter(({ file }) => added.every((each) => each.file.name !== file.name));
    return { ...state, files: withMarketsInOrder([...kept, ...added]), notice: "" };
  },
  chooseRole: (state: State, place: number, role: Role): State => ({
    ...state,
    files: state.files.map((each, k) => (k === place ? { ...each, role } : each)),
  }),
  removeFile: (state: State, place: number): State => ({ ...state, files: withoutItem(state.files, place) }),
  showExample: (state: State): State => ({ ...state, files: [], notice: "" }),
  type: (state: State, name: string, text: string): State => ({
    ...state,
    texts: { ...state.texts, [name]: text },
  }),
  sortBy: (state: State, column: string): State => ({
    ...state,
    sort: { column, isDescending: state.sort?.column === column && !state.sort.isDescending },
  }),
  find: (state: State, filter: string): State => ({ ...state, filter }),
  say: (state: State, notice: string): State => ({ ...state, notice }),
};

/** No link holds a file. */
export const LINKING: Linking<State> = {
  keys: namesIn(GROUPS),
  fromLink: (given, notice) => ({ files: [], texts: textsFor(GROUPS, given), filter: "", notice }),
  toLink: ({ texts }) => valuesOf(GROUPS, texts),
  toKeep: (state) => ({
    ...state,
    files: [],
    notice:
      state.files.length > 0 ? "Your files were not kept over the reload. This is the example book." : "",
  }),
};
