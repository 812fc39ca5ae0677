// A contract after the market has moved and days have passed.
import type { TermStructure } from "../../finance/contract/contract.js";
import { type Contract, withOwnVolatility } from "../../finance/models/registry.js";

export interface Shift {
  /** Relative: −0.1 is a fall of 10%. */
  spotShift: number;
  /** Added: 0.05 is five points. */
  volatilityShift: number;
  days: number;
  /** By ticker, for underlyings that move otherwise than the rest. */
  spotShifts?: Readonly<Record<string, number>>;
  volatilityShifts?: Readonly<Record<string, number>>;
}

/** The shift that one underlying gets. */
export function shiftFor(shift: Shift, underlying: string): Shift {
  const { spotShifts, volatilityShifts, days } = shift;
  if (!spotShifts && !volatilityShifts) return shift;
  const own = (shifts: Shift["spotShifts"] = {}): number | undefined =>
    Object.hasOwn(shifts, underlying) ? shifts[underlying] : undefined;
  return {
    spotShift: own(spotShifts) ?? shift.spotShift,
    volatilityShift: own(volatilityShifts) ?? shift.volatilityShift,
    days,
  };
}

/** What is left of values that hold up to each of their times. The last goes on for ever. */
function rolled<Value>(
  { times, values }: { times: readonly number[]; values: readonly Value[] },
  years: number,
): { times: number[]; values: Value[] } {
  const first = Math.min(times.length - 1, times.filter((time) => time <= years).length);
  return { times: times.slice(first).map((time) => Math.max(0, time - years)), values: values.slice(first) };
}

export function movedContract(contract: Contract, { spotShift, volatilityShift }: Shift): Contract {
  const { volatility } = contract;
  const moved = (value: number): number => Math.max(0, value + volatilityShift);
  const movedVolatility = (): Contract["volatility"] => {
    if (typeof volatility === "function") return (spot, time) => moved(volatility(spot, time));
    if (typeof volatility !== "object") return volatility === undefined ? undefined : moved(volatility);
    return { ...volatility, values: volatility.values.map((row) => row.map(moved)) };
  };

  return {
    ...contract,
    spot: contract.spot * (1 + spotShift),
    volatility: movedVolatility(),
    model: withOwnVolatility(contract, volatilityShift),
  };
}

/** With `years` less to live, and without the dates before then. With `isPast` it also lacks those at just that time. */
export function agedContract(contract: Contract, years: number, isPast: boolean): Contract {
  const { rate, dividendYield = 0, volatility, barrier, exerciseTimes, dividends, model } = contract;
  const expiry = contract.expiry - years;
  const isAhead = (time: number): boolean => time > years || (time === years && !isPast);
  const later = (times: readonly number[]): number[] =>
    times.filter(isAhead).map((time) => Math.min(expiry, time - years));
  const roll = (term: number | TermStructure): number | TermStructure =>
    typeof term === "number" ? term : rolled(term, years);
  const agedVolatility = (): Contract["volatility"] => {
    if (typeof volatility === "function") return (spot, time) => volatility(spot, time + years);
    return typeof volatility === "object"
      ? { spots: volatility.spots, ...rolled(volatility, years) }
      : volatility;
  };
  return {
    ...contract,
    expiry,
    rate: roll(rate),
    dividendYield: roll(dividendYield),
    volatility: agedVolatility(),
    model:
      model?.kind === "rough-bergomi" ? { ...model, forwardVariance: roll(model.forwardVariance) } : model,
    dividends: dividends
      ?.filter(({ time }) => isAhead(time))
      .map((dividend) => ({ ...dividend, time: dividend.time - years })),
    exerciseTimes: exerciseTimes && [...later(exerciseTimes).filter((time) => time < expiry), expiry],
    barrier: barrier?.times ? { ...barrier, times: later(barrier.times) } : barrier,
  };
}
