import { describeValue, InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import { abruptTimes } from "./abrupt-times.js";
import type { ContractUnder, VolatilityFunction, VolatilityTable } from "./contract.js";

export interface LocalVolatility {
  /** At one time, as a function of the spot in units of the strike. That is fastest on spots that rise. */
  along: (time: number) => (spot: number) => number;
  /** Times at which it is known to change abruptly. */
  knots: readonly number[];
  /** For a table: the same for all times at which it is the same. */
  rowAt?: (time: number) => number;
}

/** A function is searched for its abrupt changes, unless they are `known`. */
export function localVolatilityOf(
  source: VolatilityTable | VolatilityFunction,
  { spot, strike, expiry, dividends = [], exerciseTimes = [], barrier }: ContractUnder,
  known?: readonly number[],
): LocalVolatility {
  if (typeof source !== "function") {
    const { times } = source;
    const rowAt = (time: number): number => rowOf(source, time);
    return {
      along: (time) => rowReader(source.spots, source.values[rowAt(time)], strike),
      knots: times,
      rowAt,
    };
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
  // A step of a function is found only to some digits, so one next to a date of the contract is taken to be on it.
  const dates = [...dividends.map(({ time }) => time), ...exerciseTimes, ...(barrier?.times ?? [])];
  const knots = known ?? abruptTimes(at, spot / strike, expiry).map(nearTimesMerged(dates, SAME_TIME));
  return { along: (time) => (place) => at(place, time), knots };
}

export function rowOf({ times }: VolatilityTable, time: number): number {
  return time <= times[0] ? 0 : Math.min(times.length - 1, intervalOf(times, time) + 1);
}

export function lookUp(spots: readonly number[], row: readonly number[], spot: number): number {
  if (spot <= spots[0]) return row[0];
  if (spot >= spots[spots.length - 1]) return row[spots.length - 1];
  const i = intervalOf(spots, spot);
  return row[i] + ((row[i + 1] - row[i]) * (spot - spots[i])) / (spots[i + 1] - spots[i]);
}

/** `lookUp` for spots in `unit`s, which looks for each from where it found the last. */
export function rowReader(
  spots: readonly number[],
  row: readonly number[],
  unit: number,
): (spot: number) => number {
  const last = spots.length - 1;
  let [i, from, to, slope] = [0, Infinity, -Infinity, 0];
  return (inUnits) => {
    const spot = inUnits * unit;
    if (spot < from || spot >= to) {
      if (spot <= spots[0]) return row[0];
      if (spot >= spots[last]) return row[last];
      while (spots[i + 1] <= spot) i++;
      while (spots[i] > spot) i--;
      from = spots[i];
      to = spots[i + 1];
      slope = (row[i + 1] - row[i]) / (to - from);
    }
    return row[i] + slope * (spot - from);
  };
}
