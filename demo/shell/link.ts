// The address bar. The Price tab keeps its form in the query, and each other tab after its name: #strategy?spot=100.
// An entry of the history also keeps every tab's whole state, so that a reload loses no typing.
import { effect, signal } from "@preact/signals";
import { type Linking, stateInLink } from "./link-values.js";
import { type Actions, type Store, storeOf } from "./store.js";

export const VIEWS = ["price", "product", "portfolio", "strategy", "chain", "hedge", "benchmark"] as const;
export type ViewName = (typeof VIEWS)[number];

interface Entry {
  /** Raise it when a state's shape changes: older entries are then read from their links. */
  shape: 1;
  queries: Partial<Record<ViewName, string>>;
  states: Partial<Record<ViewName, unknown>>;
}

/** Browsers limit how often the address may change, and a slider would pass that. */
const PAUSE = 120;

const ownEntry = (): Entry | undefined =>
  (history.state as Entry | null)?.shape === 1 ? (history.state as Entry) : undefined;

function readAddress(): [ViewName, query?: string] {
  const [name, query] = location.hash.slice(1).split(/\?(.*)/s);
  return [VIEWS.find((each) => each === name) ?? "price", query];
}

const [first, firstQuery] = readAddress();
const entry: Entry = ownEntry() ?? {
  shape: 1,
  queries: { [first]: firstQuery, price: location.search.slice(1) },
  states: {},
};
export const shownView = signal(first);

let [timer, lastWritten] = [0, -Infinity];

function writeAddress(how: "replaceState" | "pushState" = "replaceState"): void {
  const [view, { queries }] = [shownView.peek(), entry];
  const part = (name: ViewName): string => (queries[name] ? `?${queries[name]}` : "");
  clearTimeout(timer);
  lastWritten = performance.now();
  history[how](
    entry,
    "",
    `${location.pathname}${part("price")}${view === "price" ? "" : `#${view}${part(view)}`}`,
  );
}

/** Another tab gets an entry of its own, so that Back and Forward move between tabs. */
export function show(view: ViewName): void {
  if (view !== shownView.peek()) {
    shownView.value = view;
    writeAddress("pushState");
  }
  scrollTo(0, 0);
}

export function linkedStore<State, Named extends Actions<State>>(
  view: ViewName,
  linking: Linking<State>,
  actions: Named,
): Store<State, Named> {
  const store = storeOf(
    (entry.states[view] as State | undefined) ?? stateInLink(linking, entry.queries[view]),
    actions,
  );
  effect(() => {
    entry.states[view] = linking.toKeep?.(store.state.value) ?? store.state.value;
    entry.queries[view] = String(new URLSearchParams(linking.toLink(store.state.value)));
    clearTimeout(timer);
    const wait = lastWritten + PAUSE - performance.now();
    if (wait > 0) timer = window.setTimeout(() => writeAddress(), wait);
    else writeAddress();
  });
  return store;
}

// A link that is pasted over this one changes only the fragment, which loads nothing.
addEventListener("popstate", () => {
  clearTimeout(timer);
  if (!ownEntry() && location.hash.includes("?")) return location.reload();
  [shownView.value] = readAddress();
  writeAddress();
});
addEventListener("beforeunload", () => ownEntry() && writeAddress());
