// A tab's one plain state, which only its named actions change.
import { type ReadonlySignal, signal } from "@preact/signals";

export type Actions<State> = Record<string, (state: State, ...given: never[]) => State>;

export type Bound<Named> = {
  [Name in keyof Named]: Named[Name] extends (state: never, ...given: infer Given) => unknown
    ? (...given: Given) => void
    : never;
};

export interface Store<State, Named> {
  state: ReadonlySignal<State>;
  act: Bound<Named>;
}

export function storeOf<State, Named extends Actions<State>>(
  first: State,
  actions: Named,
): Store<State, Named> {
  const state = signal(first);
  const bound = Object.entries(actions).map(([name, action]) => [
    name,
    (...given: never[]): void => void (state.value = action(state.peek(), ...given)),
  ]);
  return { state, act: Object.fromEntries(bound) as Bound<Named> };
}

export const withItem = <Item>(list: readonly Item[], place: number, change: (item: Item) => Item): Item[] =>
  list.map((item, k) => (k === place ? change(item) : item));

export const withoutItem = <Item>(list: readonly Item[], place: number): Item[] =>
  list.filter((_, k) => k !== place);
