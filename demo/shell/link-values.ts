import type { Values } from "../ui/form.js";

/** How a tab's state lives in a link. */
export interface Linking<State> {
  keys: string[];
  /** `notice` is on the keys that it did not know. */
  fromLink(given: Values, notice: string): State;
  toLink(state: State): Values;
  /** What outlasts a reload, if not all of it. */
  toKeep?(state: State): State;
}

/** A key that is nearly right is taken, and the tab says so. */
export function stateInLink<State>(linking: Linking<State>, query = ""): State {
  const { keys } = linking;
  const given: Values = {};
  const remarks: string[] = [];
  const all = new URLSearchParams(query);
  for (const [key, value] of all) {
    const plain = key.toLowerCase().replace(/[-_ ]/g, "");
    const alike = keys.filter((name) => plain.length > 2 && name.toLowerCase().startsWith(plain));
    const meant = keys.includes(key) ? key : alike.length === 1 && !all.has(alike[0]) ? alike[0] : undefined;
    if (meant) given[meant] = value;
    if (meant !== key)
      remarks.push(`“${key.slice(0, 40)}”, which was ${meant ? `taken as “${meant}”` : "ignored"}`);
  }
  const count = remarks.length > 1 ? "unknown keys" : "an unknown key";
  return linking.fromLink(
    given,
    remarks.length > 0 ? `The link has ${count}: ${remarks.slice(0, 8).join("; ")}.` : "",
  );
}
