// The market that the Chain tab has handed over. It outlasts a reload, where the browser allows that.
import { InputError, type FittedMarket } from "mesoprice";
import { figure } from "./format.js";

type Carried = Pick<FittedMarket, "market" | "date"> & { name: string };

const KEY = "mesoprice market";
let carried: Carried | undefined;

export function carryMarket({ market, date, fit }: FittedMarket, source: string): void {
  carried = { market, date, name: `${fit.model} fit to ${source}, spot ${figure(market.spot, 6)}` };
  try {
    sessionStorage.setItem(KEY, JSON.stringify(carried));
  } catch {
    // It then lasts as long as the page.
  }
}

export function carriedMarket(): Carried | undefined {
  try {
    return (carried ??= (JSON.parse(sessionStorage.getItem(KEY) ?? "null") as Carried | null) ?? undefined);
  } catch {
    return undefined;
  }
}

/** The carried market, for a form that asks for it. */
export function neededMarket(): Carried {
  const found = carriedMarket();
  if (found) return found;
  throw new InputError(
    "market",
    "fitted",
    "is not in this window, and no link can hold it: fit one on the Chain tab, or type one in",
  );
}
