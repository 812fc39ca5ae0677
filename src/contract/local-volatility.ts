import { describeValue, InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { intervalOf } from "../numerics/interpolation.js";
import { abruptTimes } from "./abrupt-times.js";
import type { ContractUnder, VolatilityFunction, VolatilityTable } from "./contract.js";

export interface LocalVolatility {
  /** Takes the spot in units of the strike. */
  at: VolatilityFunction;
  /** Times at which it is known to change abruptly. */
  knots: readonly number[];
}

export function localVolatilityOf(
  source: VolatilityTable | VolatilityFunction,
  { spot, strike, expiry }: ContractUnder,
): LocalVolatility {
  if (typeof source !== "function") {
    return { at: (spot, time) => lookUp(source, spot * strike, time), knots: source.times };
  }
  const at: VolatilityFunction = (spot, time) => {
    const value = source(spot * strike, time);
    if (typeof value === "number" && value >= 0 && value < Infinity)
      return Math.min(value, LIMITS.volatility);
    const where = `at spot ${(spot * strike).toPrecision(6)} and time ${time.toPrecision(4)}`;
    throw new InputError(
      "volatility",
      value,
      `must return a number of 0 or more, not ${describeValue(value)} ${where}`,
    );
  };
  return { at, knots: abruptTimes(at, spot / strike, expiry) };
}

function lookUp({ spots, times, values }: VolatilityTable, spot: number, time: number): number {
  const last = times.length - 1;
  const row = values[time <= times[0] ? 0 : Math.min(last, intervalOf(times, time) + 1)];
  if (spot <= spots[0]) return row[0];
  if (spot >= spots[spots.length - 1]) return row[spots.length - 1];
  const i = intervalOf(spots, spot);
  return row[i] + ((row[i + 1] - row[i]) * (spot - spots[i])) / (spots[i + 1] - spots[i]);
}
