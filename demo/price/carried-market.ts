// The market that the Chain tab has handed over. It outlasts a reload, where the browser allows that.
import type { FittedMarket } from "mesoprice";

type Carried = Pick<FittedMarket, "market" | "date"> & { name: string };

const KEY = "mesoprice market";
let carried: Carried | undefined;

export function carryMarket(market: Carried): void {
  carried = market;
  try {
    sessionStorage.setItem(KEY, JSON.stringify(market));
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
