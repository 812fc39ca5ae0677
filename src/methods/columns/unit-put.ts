// Every row that goes into a lane is a put with a strike of 1 and a life of 1. A call is such a put on
// strike / spot, valued in stock, with rate and yield exchanged.
import type { OptionRow } from "./row.js";

/** At `time`, y becomes (y − cash) / (1 − share × y). */
export interface Drop {
  time: number;
  cash: number;
  share: number;
}

const NONE: readonly Drop[] = [];

export class UnitPut {
  /** y today, after any dividend today, and its logarithm. */
  spot = NaN;
  logSpot = NaN;
  /** Earned on the strike and on y over the whole life. */
  interest = NaN;
  income = NaN;
  isAmerican = false;
  /** After today. */
  drops = NONE;
  /** The underlying's price after any dividend today, and what a value of 1 is worth. */
  stock = NaN;
  unit = NaN;

  restate(row: OptionRow): void {
    const { isCall, isAmerican, strike, expiry, rate, dividendYield, dividends } = row;
    this.stock = row.spot - (dividends.length > 0 && dividends[0].time === 0 ? dividends[0].amount : 0);
    this.spot = isCall ? strike / this.stock : this.stock / strike;
    this.logSpot = Math.log(this.spot);
    this.interest = (isCall ? dividendYield : rate) * expiry;
    this.income = (isCall ? rate : dividendYield) * expiry;
    this.isAmerican = isAmerican;
    this.unit = isCall ? this.stock : strike;
    this.drops = dividends.length === 0 ? NONE : dropsOf(row);
  }

  /** The part of the value over the payoff that is straight in y. f32 rounds it, and that limits what is resolved. */
  straightPart(): number {
    if (this.spot >= 1) return 0;
    let part = Math.abs(this.interest - this.income * this.spot);
    for (const { cash, share } of this.drops) part += cash + share * this.spot;
    return part;
  }
}

function dropsOf({ isCall, isAmerican, strike, expiry, dividends }: OptionRow): Drop[] {
  // An American call is exercised just before a dividend at expiry.
  return dividends
    .filter(({ time }) => time > 0 && !(isCall && isAmerican && time === expiry))
    .map(({ time, amount }) => ({
      time: time / expiry,
      cash: isCall ? 0 : amount / strike,
      share: isCall ? amount / strike : 0,
    }));
}
