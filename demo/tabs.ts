// What the tabs ask of each other.
import type { FittedMarket } from "mesoprice";
import type { Values } from "./form.js";

export const VIEWS = ["price", "strategy", "chain", "hedge", "benchmark"] as const;
export type ViewName = (typeof VIEWS)[number];

/** A leg, with the market that it was quoted in. */
export interface QuotedLeg {
  leg: Values;
  market: Values;
  /** Equal for quotes on one underlying at one time. */
  origin: string;
}

export interface PriceView {
  useMarket(fitted: FittedMarket, name: string, isAmerican: boolean): void;
}

export interface StrategyView {
  /** Returns how many legs there are now. */
  add(quoted: QuotedLeg): number;
  open(file: File): void;
}

/** A view's code is loaded, and starts, when it is first asked for. */
export interface Tabs {
  show(name: ViewName): void;
  price(): Promise<PriceView>;
  strategy(): Promise<StrategyView>;
}
