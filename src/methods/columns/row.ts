// Objects here and in the lanes are filled again for row after row: making new ones would cost more than the kernels.
import type { Payment } from "../../finance/contract/dividends.js";
import type { Contract } from "../../finance/models/registry.js";

/** One checked row of a table. */
export class OptionRow {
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
  dividends: readonly Payment[] = [];
  isEscrowed = false;
  /** `dividendYield` is then the rate. */
  isFuture = false;

  /** Lanes know only dividends that take cash off the spot. */
  fitsLanes(): boolean {
    return (
      this.dividends.length === 0 ||
      (!this.isEscrowed && this.dividends.every(({ fraction }) => fraction === 0))
    );
  }

  /** Whether Black-Scholes prices it: a European, or an American for which waiting always pays. */
  hasClosedForm(): boolean {
    const { rate, dividendYield } = this;
    if (this.dividends.length > 0) return false;
    return (
      !this.isAmerican ||
      (this.isCall ? dividendYield <= Math.min(0, rate) : rate <= Math.min(0, dividendYield))
    );
  }

  copy(other: OptionRow): this {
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
    this.isEscrowed = other.isEscrowed;
    this.isFuture = other.isFuture;
    return this;
  }

  toContract(): Contract {
    const { spot, strike, expiry, rate, volatility, isFuture } = this;
    const [type, exercise] = [
      this.isCall ? "call" : "put",
      this.isAmerican ? "american" : "european",
    ] as const;
    const dividends = this.dividends.flatMap(({ time, amount, fraction }) => [
      { time, fraction },
      { time, amount },
    ]);
    const income = isFuture
      ? ({ underlying: "future" } as const)
      : ({
          dividendYield: this.dividendYield,
          dividends,
          dividendModel: this.isEscrowed ? "escrowed" : "spot",
        } as const);
    return { type, exercise, spot, strike, expiry, rate, volatility, ...income };
  }
}
