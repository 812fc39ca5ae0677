// A contract in the form that models and the batch loop work with: money in units of the strike,
// dates sorted, and nothing optional.
import { InputError } from "../common/errors.js";
import { entryAt } from "../numerics/arrays.js";
import { intervalOf } from "../numerics/interpolation.js";
import type { ContractUnder, Dividend, ModelChoice, OptionType } from "./contract.js";
import { type LocalVolatility, localVolatilityOf } from "./local-volatility.js";
import { accrued, type Rate } from "./term-structure.js";

export interface KnockOut {
  side: "down" | "up";
  level: number;
  rebate: number;
}

export interface Problem {
  /** A contract's value is the sum of its problems' values times their weights. */
  weight: number;
  type: OptionType;
  spot: number;
  expiry: number;
  rate: Rate;
  dividendYield: Rate;
  /** Zero where `localVolatility` or the model supplies it. */
  volatility: number;
  localVolatility?: LocalVolatility;
  model?: ModelChoice;
  american: boolean;
  exerciseTimes: readonly number[];
  dividends: readonly Dividend[];
  knockOut?: KnockOut;
  /** Paid at expiry on top of the payoff, unless knocked out. */
  cashAtExpiry: number;
  /** The error that is allowed, which tells a model how far its grid must reach. */
  tolerance: number;
}

/** One problem, or two for a knock-in. The first decides whether the option can be exercised today. */
export function problemsOf(contract: ContractUnder): Problem[] {
  const vanilla = vanillaProblem(contract);
  const { barrier, strike } = contract;
  if (!barrier) return [vanilla];
  const side = barrier.kind.startsWith("down") ? "down" : "up";
  const [level, rebate] = [barrier.level / strike, (barrier.rebate ?? 0) / strike];
  if (barrier.kind.endsWith("-out")) return [{ ...vanilla, knockOut: { side, level, rebate } }];
  // In-out parity: where the barrier is never hit, give back the payoff and take the rebate.
  return [{ ...vanilla, weight: -1, knockOut: { side, level, rebate: 0 }, cashAtExpiry: -rebate }, vanilla];
}

/** Dates that differ by less than this share of the life are one date. */
const SAME_DATE = 1e-12;

function snapped(time: number, to: number, expiry: number): number {
  return Math.abs(time - to) <= SAME_DATE * expiry ? to : time;
}

/** The dividends that count, in order of time and one a date. */
export function dividendsUntil(dividends: readonly Dividend[], expiry: number): Dividend[] {
  const isSorted = dividends.every(({ time }, i) => i === 0 || time >= dividends[i - 1].time);
  const kept: Dividend[] = [];
  for (const dividend of isSorted ? dividends : [...dividends].sort((a, b) => a.time - b.time)) {
    const last = kept.at(-1);
    const time = snapped(snapped(dividend.time, last?.time ?? 0, expiry), expiry, expiry);
    if (time > expiry) break;
    if (last?.time === time) last.amount += dividend.amount;
    else if (dividend.amount > 0) kept.push({ time, amount: dividend.amount });
  }
  return kept;
}

function vanillaProblem(contract: ContractUnder): Problem {
  const { strike, expiry, volatility } = contract;
  const dividends = dividendsUntil(contract.dividends ?? [], expiry);
  const known = [0, ...dividends.map(({ time }) => time), expiry];
  let previous = 0;
  // Takes times in order.
  const snap = (time: number): number => {
    const i = intervalOf(known, time);
    return (previous = [previous, known[i], known[i + 1]].reduce(
      (near, date) => snapped(near, date, expiry),
      time,
    ));
  };
  return {
    weight: 1,
    type: contract.type,
    spot: contract.spot / strike,
    expiry,
    rate: contract.rate,
    dividendYield: contract.dividendYield ?? 0,
    volatility: typeof volatility === "number" ? volatility : 0,
    localVolatility:
      volatility === undefined || typeof volatility === "number"
        ? undefined
        : localVolatilityOf(volatility, contract),
    model: contract.model,
    american: contract.exercise === "american",
    exerciseTimes: [...new Set([...(contract.exerciseTimes ?? [])].sort((a, b) => a - b).map(snap))],
    dividends: dividends.map(({ time, amount }) => ({ time, amount: amount / strike })),
    cashAtExpiry: 0,
    tolerance: Infinity,
  };
}

/** ∫ (rate − yield) dt. */
export function carry(problem: Problem, from: number, to: number): number {
  return accrued(problem.rate, from, to) - accrued(problem.dividendYield, from, to);
}

export function payoff(type: OptionType, spot: number): number {
  return Math.max(0, type === "call" ? spot - 1 : 1 - spot);
}

export function canExerciseAt(problem: Problem, time: number): boolean {
  return problem.american || entryAt(problem.exerciseTimes, time, Number) !== undefined;
}

/** What a hit of the barrier leaves: the rebate, or the payoff if an American would take that just before. */
export function valueAtHit({ knockOut, american, type }: Problem): number {
  return knockOut ? Math.max(knockOut.rebate, american ? payoff(type, knockOut.level) : 0) : 0;
}

export function isBeyond(knockOut: KnockOut | undefined, spot: number): boolean {
  if (!knockOut) return false;
  return knockOut.side === "down" ? spot <= knockOut.level : spot >= knockOut.level;
}

/** The error for a run whose numbers left the range of floating point. */
export function overflowIn({ model, volatility }: Problem): InputError {
  const problem =
    "is too extreme for the lattice, whose numbers overflowed: use milder parameters, a shorter expiry or a smaller alpha";
  return new InputError(model ? "model" : "volatility", model ?? volatility, problem);
}
