// Objects here and in the lanes are filled again for row after row: making new ones would cost more than the kernels.
import type { Dividend } from "../contract/contract.js";
import type { Contract } from "../models/registry.js";

/** One checked row of a table. */
export class Row {
  index = 0;
  isCall = false;
  isAmerican = false;
  spot = NaN;
  strike = NaN;
  expiry = NaN;
  rate = NaN;
  dividendYield = NaN;
  volatility = NaN;
  /** The quote. */
  price = NaN;
  /** In order of time, one a date, none of them zero and none after expiry. */
  dividends: readonly Dividend[] = [];

  /** Whether Black-Scholes prices it: a European, or an American for which waiting always pays. */
  hasClosedForm(): boolean {
    const { rate, dividendYield } = this;
    if (this.dividends.length > 0) return false;
    return (
      !this.isAmerican ||
      (this.isCall ? dividendYield <= Math.min(0, rate) : rate <= Math.min(0, dividendYield))
    );
  }

  copy(other: Row): this {
    this.index = other.index;
    this.isCall = other.isCall;
    this.isAmerican = other.isAmerican;
    this.spot = other.spot;
    this.strike = other.strike;
    this.expiry = other.expiry;
    this.rate = other.rate;
    this.dividendYield = other.dividendYield;
    this.volatility = other.volatility;
    this.price = other.price;
    this.dividends = other.dividends;
    return this;
  }

  toContract(): Contract {
    const { spot, strike, expiry, rate, dividendYield, volatility, dividends } = this;
    const [type, exercise] = [
      this.isCall ? "call" : "put",
      this.isAmerican ? "american" : "european",
    ] as const;
    return { type, exercise, spot, strike, expiry, rate, dividendYield, volatility, dividends };
  }
}
