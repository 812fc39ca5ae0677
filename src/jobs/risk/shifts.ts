// Scenarios as users state them, and a contract after days have passed.
import { shift } from "../../finance/market/shift.js";
import type { Contract } from "../../finance/models/registry.js";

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

export const UNMOVED: Shift = { spotShift: 0, volatilityShift: 0, days: 0 };

/** The shift that one underlying gets. */
export function shiftFor(scenario: Shift, underlying: string): Shift {
  const { spotShifts, volatilityShifts, days } = scenario;
  if (!spotShifts && !volatilityShifts) return scenario;
  const own = (shifts: Shift["spotShifts"] = {}): number | undefined =>
    Object.hasOwn(shifts, underlying) ? shifts[underlying] : undefined;
  return {
    spotShift: own(spotShifts) ?? scenario.spotShift,
    volatilityShift: own(volatilityShifts) ?? scenario.volatilityShift,
    days,
  };
}

/** With `years` less to live, and without the dates before then. With `isPast` it also lacks those at just that time. */
export function agedContract(contract: Contract, years: number, isPast: boolean): Contract {
  const { barrier, exerciseTimes, dividends } = contract;
  const expiry = contract.expiry - years;
  const isAhead = (time: number): boolean => time > years || (time === years && !isPast);
  const later = (times: readonly number[]): number[] =>
    times.filter(isAhead).map((time) => Math.min(expiry, time - years));
  return {
    ...shift({ ...contract, dividends: dividends?.filter(({ time }) => isAhead(time)) }, { time: years }),
    expiry,
    exerciseTimes: exerciseTimes && [...later(exerciseTimes).filter((time) => time < expiry), expiry],
    barrier: barrier?.times ? { ...barrier, times: later(barrier.times) } : barrier,
  };
}
