// The address bar. The Price tab keeps its form in the query, and each other tab after its name: #strategy?spot=100.
import type { Values } from "./form.js";
import { type ViewName, VIEWS } from "./tabs.js";

/** Browsers limit how often the address may change, and a slider would pass that. */
const PAUSE = 120;

const queries: Partial<Record<ViewName, string>> = {};
let shown: ViewName = "price";
let timer: number | undefined;

/** Takes in the address as it stands, and returns the tab that it names. */
export function readAddress(): ViewName {
  const [name, query] = location.hash.slice(1).split(/\?(.*)/s);
  const view = VIEWS.find((each) => each === name) ?? "price";
  queries.price = location.search.slice(1);
  if (view !== "price" && query !== undefined) queries[view] = query;
  return view;
}

function writeAddress(): void {
  const part = (view: ViewName): string => (queries[view] ? `?${queries[view]}` : "");
  history.replaceState(
    null,
    "",
    `${location.pathname}${part("price")}${shown === "price" ? "" : `#${shown}${part(shown)}`}`,
  );
}

export function linkTo(view: ViewName): void {
  shown = view;
  writeAddress();
}

export function keepInLink(view: ViewName, values: Values, isHurried = false): void {
  queries[view] = String(new URLSearchParams(values));
  window.clearTimeout(timer);
  if (isHurried) timer = window.setTimeout(writeAddress, PAUSE);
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
