// The market that the Chain tab has handed over. It outlasts a reload, where the browser allows that.
import { signal } from "@preact/signals";
import { InputError, type Market, type NamedMarket } from "mesoprice";

/** A market that no form holds. */
export interface WholeMarket<Held = Market | NamedMarket> {
  market: Held;
  date?: string | null;
  name: string;
}

const KEY = "mesoprice market";

function stored(): WholeMarket<Market> | undefined {
  try {
    return (JSON.parse(sessionStorage.getItem(KEY) ?? "null") as WholeMarket<Market> | null) ?? undefined;
  } catch {
    return undefined;
  }
}

export const carriedMarket = signal(stored());

export function carry(market: WholeMarket<Market>): void {
  carriedMarket.value = market;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(market));
  } catch {
    // It then lasts as long as the page.
  }
}

export function needed<Held>(
  whole: WholeMarket<Held> | undefined,
  remedy = "fit one on the Chain tab",
): WholeMarket<Held> {
  if (whole) return whole;
  throw new InputError(
    "market",
    undefined,
    `is not in this window, and no link can hold it: ${remedy}, or type one in`,
  );
}
