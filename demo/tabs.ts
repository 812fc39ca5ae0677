// What the tabs ask of each other.
import type { FittedMarket } from "mesoprice";
import type { Values } from "./form.js";

export const VIEWS = ["price", "product", "strategy", "chain", "hedge", "benchmark"] as const;
export type ViewName = (typeof VIEWS)[number];

/** A leg, with the market that it was quoted in. */
export interface QuotedLeg {
  leg: Values;
  market: Values;
  /** Equal for quotes on one underlying at one time. */
  origin: string;
}

export interface PriceView {
  useMarket(fitted: FittedMarket, isAmerican: boolean): void;
}

export interface ProductView {
  /** Takes the market that the Chain tab has handed over. */
  useMarket(): void;
  open(file: File): void;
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
  product(): Promise<ProductView>;
  strategy(): Promise<StrategyView>;
}
