// What exercise pays, in units of the strike. Every kind is a straight line in the spot, paid in the money.
import type { ContractUnder, OptionType } from "./contract.js";

export interface Line {
  cash: number;
  stock: number;
}

export interface Paying {
  type: OptionType;
  pays: Line;
}

export const NOTHING: Line = { cash: 0, stock: 0 };

export function paymentOf({ type, strike, payoff }: ContractUnder): Line {
  if (payoff)
    return payoff.kind === "cash" ? { cash: payoff.amount / strike, stock: 0 } : { cash: 0, stock: 1 };
  return type === "call" ? { cash: -1, stock: 1 } : { cash: 1, stock: -1 };
}

export function along({ cash, stock }: Line, spot: number): number {
  return cash + stock * spot;
}

/** By how much the payoff jumps at the strike: 0 unless it is a digital's. */
export function jumpAtStrike({ pays }: Paying): number {
  return along(pays, 1);
}

export function payoff({ type, pays }: Paying, spot: number): number {
  return (type === "call" ? spot > 1 : spot < 1) ? along(pays, spot) : 0;
}
