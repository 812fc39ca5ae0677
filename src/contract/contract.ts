export type OptionType = "call" | "put";
export type Exercise = "european" | "american" | "bermudan";

/** At `time` the spot drops by `amount`, not below zero. */
export interface Dividend {
  time: number;
  amount: number;
}

/** Watched continuously. A knock-out's rebate is paid at the hit, a knock-in's at expiry. */
export interface Barrier {
  kind: "down-out" | "up-out" | "down-in" | "up-in";
  level: number;
  rebate?: number;
}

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
  /** For `bermudan`. The option can always be exercised at expiry too. */
  exerciseTimes?: readonly number[];
  dividends?: readonly Dividend[];
  barrier?: Barrier;
  /** Absent for Black-Scholes. */
  model?: Model;
}

export function numbersOf(model: ModelChoice): Record<string, number> {
  return model as unknown as Record<string, number>;
}
