// A contract after the market has moved and days have passed. The move comes first, so dates that pass see the new spot.
import { DAYS_A_YEAR, numbersOf, type TermStructure } from "../contract/contract.js";
import { type Contract, modelOf } from "../models/registry.js";

export interface Shift {
  /** Relative: −0.1 is a fall of 10%. */
  spotShift: number;
  /** Added: 0.05 is five points. */
  volatilityShift: number;
  days: number;
}

/** What is left of values that hold up to each of their times. The last goes on for ever. */
function rolled<Value>(
  { times, values }: { times: readonly number[]; values: readonly Value[] },
  years: number,
): { times: number[]; values: Value[] } {
  const first = Math.min(times.length - 1, times.filter((time) => time <= years).length);
  return { times: times.slice(first).map((time) => Math.max(0, time - years)), values: values.slice(first) };
}

export function laterDividends(dividends: Contract["dividends"], years: number): Contract["dividends"] {
  return years === 0
    ? dividends
    : dividends
        ?.filter(({ time }) => time >= years)
        .map((dividend) => ({ ...dividend, time: dividend.time - years }));
}

export function shiftedContract(contract: Contract, { spotShift, volatilityShift, days }: Shift): Contract {
  const { rate, dividendYield = 0, volatility, model, barrier, exerciseTimes } = contract;
  const years = Math.min(contract.expiry, days / DAYS_A_YEAR);
  const expiry = contract.expiry - years;
  const moved = (value: number): number => Math.max(0, value + volatilityShift);
  const roll = (term: number | TermStructure): number | TermStructure =>
    typeof term === "number" ? term : rolled(term, years);
  const movedVolatility = (): Contract["volatility"] => {
    if (typeof volatility === "function") return (spot, time) => moved(volatility(spot, time + years));
    if (typeof volatility !== "object") return volatility === undefined ? undefined : moved(volatility);
    return {
      spots: volatility.spots,
      ...rolled({ ...volatility, values: volatility.values.map((row) => row.map(moved)) }, years),
    };
  };
  const variance = model && modelOf(model).varianceParameter;
  return {
    ...contract,
    spot: contract.spot * (1 + spotShift),
    expiry,
    rate: roll(rate),
    dividendYield: roll(dividendYield),
    volatility: movedVolatility(),
    model:
      model && variance ? { ...model, [variance]: moved(Math.sqrt(numbersOf(model)[variance])) ** 2 } : model,
    dividends: laterDividends(contract.dividends, days / DAYS_A_YEAR),
    exerciseTimes: exerciseTimes && [
      ...exerciseTimes.filter((time) => time >= years && time < contract.expiry).map((time) => time - years),
      expiry,
    ],
    barrier: barrier?.times
      ? { ...barrier, times: [...new Set(barrier.times.map((time) => Math.max(0, time - years)))] }
      : barrier,
  };
}
