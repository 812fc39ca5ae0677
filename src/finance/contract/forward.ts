import type { Payment } from "./dividends.js";
import { accrued, type Rate } from "./term-structure.js";

export interface Carry {
  spot: number;
  rate: Rate;
  dividendYield?: Rate;
  /** In order of time. Those after the expiry are passed over. */
  dividends?: readonly Payment[];
}

/** The share of the spot that is left for the forward, once the dividends up to `expiry` are taken out. */
export function keptShare({ spot, rate, dividendYield = 0, dividends = [] }: Carry, expiry: number): number {
  let kept = 1;
  for (const { time, amount, fraction } of dividends)
    if (time <= expiry)
      kept =
        kept * (1 - fraction) -
        (amount / spot) * Math.exp(accrued(dividendYield, 0, time) - accrued(rate, 0, time));
  return Math.max(kept, 1e-9);
}

export function forwardOf(carry: Carry, expiry: number): number {
  const { spot, rate, dividendYield = 0 } = carry;
  const growth =
    typeof rate === "number" && typeof dividendYield === "number"
      ? (rate - dividendYield) * expiry
      : accrued(rate, 0, expiry) - accrued(dividendYield, 0, expiry);
  return spot * keptShare(carry, expiry) * Math.exp(growth);
}
