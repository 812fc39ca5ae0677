export type OptionType = "call" | "put";
export type Exercise = "european" | "american" | "bermudan";

/** At `time` the spot drops by `amount`, not below zero. */
export interface Dividend {
  time: number;
  amount: number;
}

/** At `time` the spot drops by this share of itself. */
export interface ProportionalDividend {
  time: number;
  fraction: number;
  amount?: never;
}

export type AnyDividend = Dividend | ProportionalDividend;

/** Paid in the money, in place of the difference from the strike. An American one pays at the first touch of the strike. */
export type Payoff = { kind: "cash"; amount: number } | { kind: "asset" };

/** A knock-out's rebate is paid at the hit, a knock-in's at expiry. */
export interface Barrier {
  kind: "down-out" | "up-out" | "down-in" | "up-in";
  level: number;
  rebate?: number;
  /** It is watched only then. Default: all the time. */
  times?: readonly number[];
}

/** A barrier on each side of the spot. Reaching either one counts. */
export interface DoubleBarrier extends Pick<Barrier, "rebate" | "times"> {
  kind: "double-out" | "double-in";
  lower: number;
  upper: number;
  level?: never;
}

export type AnyBarrier = Barrier | DoubleBarrier;

/** Forward rates: `values[i]` holds up to `times[i]`, and the last one from then on. */
export interface TermStructure {
  times: readonly number[];
  values: readonly number[];
}

/** Local volatility: `values[t][s]` holds up to `times[t]`, is linear between `spots`, and flat outside. */
export interface VolatilityTable {
  spots: readonly number[];
  times: readonly number[];
  values: readonly (readonly number[])[];
}

/** European volatilities: a row for each expiry, by strike or by share of today's spot. */
export type ImpliedGrid = {
  expiries: readonly (number | string)[];
  values: readonly (readonly (number | null)[])[];
} & ({ strikes: readonly number[] } | { moneyness: readonly number[] });

/** The local volatility at a spot, and at a time in years from now. */
export type VolatilityFunction = (spot: number, time: number) => number;

/** A model's kind, with its parameters beside it by name. The registry of models gives the exact types. */
export interface ModelChoice {
  kind: string;
}

/** Times are years from now; rates, yields and volatilities are continuous annual fractions. */
export interface ContractUnder<Model extends ModelChoice = ModelChoice> {
  type: OptionType;
  /** Default `european`. */
  exercise?: Exercise;
  spot: number;
  strike: number;
  expiry: number;
  rate: number | TermStructure;
  /** Default 0. */
  dividendYield?: number | TermStructure;
  /** Required, except under a model that has its own variance. */
  volatility?: number | VolatilityTable | VolatilityFunction;
  /** In place of `volatility`. Its expiries are years, or spans such as "3m". */
  impliedVolatility?: ImpliedGrid;
  /** For `bermudan`. The option can always be exercised at expiry too. */
  exerciseTimes?: readonly number[];
  /** Absent for a vanilla. */
  payoff?: Payoff;
  dividends?: readonly AnyDividend[];
  /** With `escrowed`, what diffuses is the spot less the present value of the cash dividends. Default `spot`. */
  dividendModel?: "spot" | "escrowed";
  /** With `future`, `spot` is a future's price, which has no drift. Default `spot`. */
  underlying?: "spot" | "future";
  barrier?: AnyBarrier;
  /** Absent for Black-Scholes. */
  model?: Model;
}

export function numbersOf(model: ModelChoice): Record<string, number> {
  return model as unknown as Record<string, number>;
}
