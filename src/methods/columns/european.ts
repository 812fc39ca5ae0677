// Rows that have a closed form, in f64.
import { VOLATILITY_ACCURACY } from "../../finance/closed-form/quote-bounds.js";
import { impliedDeviations, timeValue } from "../../finance/closed-form/time-value.js";
import type { AllGreeks } from "../../finance/contract/greeks.js";
import { normalCdf, normalDensity } from "../../base/numerics/normal.js";
import { OptionRow } from "./row.js";

/** The relative rounding of a discounted amount. */
const ROUNDING = 3e-16;
/** The exponential magnifies the rounding of its argument, and rate × expiry can be this large. */
const ROUNDINGS_A_PRICE = 100;

/** Black's terms for one row; one instance serves row after row. */
export class European {
  private stock = NaN;
  private cash = NaN;
  private logForward = NaN;
  private intrinsic = NaN;
  private unit = NaN;
  private row = new OptionRow();

  restate(row: OptionRow): this {
    const { spot, strike, expiry, rate, dividendYield } = (this.row = row);
    this.stock = dividendYield === 0 ? spot : spot * Math.exp(-dividendYield * expiry);
    this.cash = strike * Math.exp(-rate * expiry);
    this.logForward = Math.log(spot / strike) + (rate - dividendYield) * expiry;
    this.intrinsic = Math.max(0, row.isCall ? this.stock - this.cash : this.cash - this.stock);
    this.unit = Math.sqrt(this.stock * this.cash);
    return this;
  }

  price(): number {
    const { volatility, expiry } = this.row;
    return this.intrinsic + this.unit * timeValue(Math.abs(this.logForward), volatility * Math.sqrt(expiry));
  }

  priceError(): number {
    return ROUNDINGS_A_PRICE * ROUNDING * Math.max(this.stock, this.cash);
  }

  /** Adds the row to `quotes` if its price lies far enough inside the bounds for rounding to leave the volatility fixed. */
  enqueue(quotes: EuropeanQuotes): boolean {
    const { index, price, isCall, expiry } = this.row;
    const margin = ROUNDING / VOLATILITY_ACCURACY;
    const least =
      this.intrinsic > 0 ? this.intrinsic + margin * Math.max(this.stock, this.cash) : 1e-300 * this.unit;
    if (!(price > least && price < (1 - margin) * (isCall ? this.stock : this.cash) && expiry > 0))
      return false;
    const k = quotes.count++;
    quotes.indices[k] = index;
    quotes.distances[k] = Math.abs(this.logForward);
    quotes.values[k] = (price - this.intrinsic) / this.unit;
    quotes.expiries[k] = expiry;
    return true;
  }

  greeks(greeks: AllGreeks): void {
    const { isCall, spot, expiry, rate, dividendYield, volatility } = this.row;
    const sign = isCall ? 1 : -1;
    const deviation = volatility * Math.sqrt(expiry);
    const d = this.logForward / deviation + deviation / 2;
    const inStock = sign * this.stock * normalCdf(sign * d);
    const inCash = sign * this.cash * normalCdf(sign * (d - deviation));
    const density = this.stock * normalDensity(d);
    greeks.delta = inStock / spot;
    greeks.gamma = density / (spot * spot * deviation);
    greeks.theta = dividendYield * inStock - rate * inCash - (density * deviation) / (2 * expiry);
    greeks.vega = density * Math.sqrt(expiry);
    greeks.rho = (this.row.isFuture ? inCash - inStock : inCash) * expiry;
  }
}

/** Quotes that wait to be solved together. */
export class EuropeanQuotes {
  count = 0;
  readonly indices: Int32Array;
  readonly distances: Float64Array;
  readonly values: Float64Array;
  readonly expiries: Float64Array;
  private readonly deviations: Float64Array;

  constructor(most: number) {
    this.indices = new Int32Array(most);
    [this.distances, this.values, this.expiries, this.deviations] = [0, 1, 2, 3].map(
      () => new Float64Array(most),
    );
  }

  /** Writes each one's volatility at its index. */
  solveInto(volatilities: Float64Array): void {
    const { indices, deviations, expiries, count } = this;
    impliedDeviations(this.distances, this.values, deviations, count);
    for (let k = 0; k < count; k++) volatilities[indices[k]] = deviations[k] / Math.sqrt(expiries[k]);
  }
}
