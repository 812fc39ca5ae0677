// The address bar. The Price tab keeps its form in the query, and each other tab after its name: #strategy?spot=100.
import type { Values } from "./form.js";
import { type ViewName, VIEWS } from "./tabs.js";

/** Browsers limit how often the address may change, and a slider would pass that. */
const PAUSE = 120;

const queries: Partial<Record<ViewName, string>> = {};
let shown: ViewName = "price";
let timer: number | undefined;

/** Marks the entries of the history that the page made itself. */
const OWN = "mesoprice";

export const isOwnEntry = (): boolean => history.state === OWN;

/** Takes in the address for the tabs that have no values yet, and returns the tab that it names. */
export function readAddress(): ViewName {
  const [name, query] = location.hash.slice(1).split(/\?(.*)/s);
  shown = VIEWS.find((each) => each === name) ?? "price";
  queries.price ??= location.search.slice(1);
  if (shown !== "price") queries[shown] ??= query;
  return shown;
}

function writeAddress(how: "replaceState" | "pushState" = "replaceState"): void {
  const part = (view: ViewName): string => (queries[view] ? `?${queries[view]}` : "");
  history[how](
    OWN,
    "",
    `${location.pathname}${part("price")}${shown === "price" ? "" : `#${shown}${part(shown)}`}`,
  );
}

/** Another tab gets an entry of its own, so that Back and Forward move between tabs. */
export function linkTo(view: ViewName): void {
  const how = view === shown ? "replaceState" : "pushState";
  shown = view;
  writeAddress(how);
}

export function keepInLink(view: ViewName, values: Values, isHurried = false): void {
  queries[view] = String(new URLSearchParams(values));
  window.clearTimeout(timer);
  if (isHurried) timer = window.setTimeout(() => writeAddress(), PAUSE);
  else writeAddress();
}

/** A view's values in the link, and what to say of keys that it does not know. */
export function valuesInLink(view: ViewName, known: string[]): { given: Values; report: string } {
  const given: Values = {};
  const remarks: string[] = [];
  const all = new URLSearchParams(queries[view]);
  for (const [key, value] of all) {
    const plain = key.toLowerCase().replace(/[-_ ]/g, "");
    const alike = known.filter((name) => plain.length > 2 && name.toLowerCase().startsWith(plain));
    const meant = known.includes(key) ? key : alike.length === 1 && !all.has(alike[0]) ? alike[0] : undefined;
    if (meant) given[meant] = value;
    if (meant !== key)
      remarks.push(`“${key.slice(0, 40)}”, which was ${meant ? `taken as “${meant}”` : "ignored"}`);
  }
  const report =
    remarks.length > 0
      ? `The link has ${remarks.length > 1 ? "unknown keys" : "an unknown key"}: ${remarks.slice(0, 8).join("; ")}.`
      : "";
  return { given, report };
}
