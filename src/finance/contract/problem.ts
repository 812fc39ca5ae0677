// A contract in the form that models and the batch loop work with: money in units of the strike,
// dates sorted, and nothing optional.
import { InputError } from "../../base/common/errors.js";
import { entryAt } from "../../base/numerics/arrays.js";
import { hitBy, isContinuous, type KnockOut, knockOutsOf } from "./barriers.js";
import type { ContractUnder, ModelChoice, TermStructure } from "./contract.js";
import { datesMerged } from "./dates.js";
import { afterPayment, dividendsUntil, type Payment } from "./dividends.js";
import { type LocalVolatility, localVolatilityOf } from "./local-volatility.js";
import { along, type Line, NOTHING, type Paying, paymentOf, payoff } from "./payoff.js";
import { accrued, type Rate } from "./term-structure.js";

/** What the holder has. */
export interface Rights {
  pays: Line;
  american: boolean;
  exerciseTimes: readonly number[];
  knockOuts: readonly KnockOut[];
  /** Paid at expiry on top of the payoff, unless knocked out. */
  cashAtExpiry: number;
}

export interface Problem extends Rights, Paying {
  /** A contract's value is the sum of its problems' values times their weights. */
  weight: number;
  /** What it was made from, with its dates merged. */
  contract: ContractUnder;
  spot: number;
  expiry: number;
  rate: Rate;
  /** A future's is the rate. */
  dividendYield: Rate;
  isFuture: boolean;
  /** Zero where `localVolatility` or the model supplies it. */
  volatility: number;
  localVolatility?: LocalVolatility;
  model?: ModelChoice;
  dividends: readonly Payment[];
  isEscrowed: boolean;
  /** For a knock-in with early exercise: the rights that a hit of `knockOuts` gives, in place of a rebate. */
  becomes?: Rights;
  /** The error that is allowed, which tells a model how far its grid must reach. */
  tolerance: number;
}

/** One problem, or two for a European knock-in. The first decides whether the option can be exercised today. */
export function problemsOf(stated: ContractUnder): Problem[] {
  const contract = withDatesMerged(stated);
  const { barrier, strike } = contract;
  const vanilla = vanillaProblem(contract);
  const plain = contract.payoff && vanilla.american ? asOneTouch(vanilla) : vanilla;
  if (!barrier) return [plain];
  const knockOuts = knockOutsOf(barrier, strike, barrier.times);
  if (barrier.kind.endsWith("-out"))
    return [
      {
        ...plain,
        knockOuts: nearest([...knockOuts, ...plain.knockOuts.map((touch) => endedBy(touch, knockOuts))]),
      },
    ];

  if (hitBy(knockOuts, plain.spot, 0)) return [plain];
  const dropped = afterTodaysDividend(plain, plain.spot);
  if (hitBy(knockOuts, dropped))
    return [
      plain.american || plain.exerciseTimes[0] === 0
        ? { ...plain, spot: dropped, dividends: plain.dividends.slice(1) }
        : plain,
    ];
  const rebate = (barrier.rebate ?? 0) / strike;
  // In-out parity: where the barrier is never hit, give back the payoff and take the rebate.
  if ((contract.exercise ?? "european") === "european")
    return [{ ...plain, weight: -1, knockOuts, cashAtExpiry: -rebate }, plain];
  const { pays, american, exerciseTimes, cashAtExpiry } = plain;
  const becomes = { pays, american, exerciseTimes, knockOuts: plain.knockOuts, cashAtExpiry };
  return [
    { ...plain, pays: NOTHING, american: false, exerciseTimes: [], knockOuts, cashAtExpiry: rebate, becomes },
  ];
}

/** An American digital is knocked out at its strike, with its payment as the rebate. */
function asOneTouch(problem: Problem): Problem {
  const touch = { side: problem.type === "call" ? "up" : "down", level: 1, rebate: problem.pays } as const;
  return { ...problem, pays: NOTHING, american: false, knockOuts: [touch] };
}

/** Of two continuous barriers on one side, the spot comes to the nearer first, so it goes first. */
function nearest(knockOuts: KnockOut[]): KnockOut[] {
  return knockOuts.sort(
    (a, b) => a.side.localeCompare(b.side) || (a.side === "up" ? a.level - b.level : b.level - a.level),
  );
}

/** A one-touch does not pay if the spot is also beyond a barrier of the contract's own. */
function endedBy(touch: KnockOut, barriers: KnockOut[]): KnockOut {
  return {
    ...touch,
    unless: barriers.find((barrier) => barrier.side === touch.side && isContinuous(barrier)),
  };
}

/** Its lists of times come out sorted and distinct. */
function withDatesMerged(contract: ContractUnder): ContractUnder {
  const { expiry, dividends = [], exerciseTimes, barrier, volatility, rate, dividendYield } = contract;
  const tables = [volatility, rate, dividendYield].flatMap((term) =>
    typeof term === "object" ? term.times : [],
  );
  const dates = [
    ...dividends.map(({ time }) => time),
    ...(exerciseTimes ?? []),
    ...(barrier?.times ?? []),
    ...tables,
  ];
  if (dates.length === 0) return contract;
  const merged = datesMerged(dates, expiry);
  const listed = (times: readonly number[]): number[] =>
    [...new Set(times.map(merged))].sort((a, b) => a - b);
  const moved = <Term>(term: Term): Term =>
    typeof term === "object" ? { ...term, times: (term as TermStructure).times.map(merged) } : term;
  const paid = dividends.map((dividend) => ({ ...dividend, time: merged(dividend.time) }));
  // A Bermudan can always be exercised at expiry, and so just before a dividend then.
  const last = paid.some(({ time }) => time === expiry) ? [expiry] : [];
  return {
    ...contract,
    dividends: paid,
    exerciseTimes: exerciseTimes && listed([...exerciseTimes, ...last]),
    barrier: barrier?.times ? { ...barrier, times: listed(barrier.times) } : barrier,
    volatility: moved(volatility),
    rate: moved(rate),
    dividendYield: moved(dividendYield),
  };
}

/** The part of a problem that Greeks move. */
export function marketPartOf(
  contract: ContractUnder,
  knots?: readonly number[],
): Pick<Problem, "contract" | "rate" | "dividendYield" | "volatility" | "localVolatility" | "model"> {
  const { rate, volatility, model } = contract;
  return {
    contract,
    rate,
    dividendYield: contract.underlying === "future" ? rate : (contract.dividendYield ?? 0),
    volatility: typeof volatility === "number" ? volatility : 0,
    localVolatility:
      volatility === undefined || typeof volatility === "number"
        ? undefined
        : localVolatilityOf(volatility, contract, knots),
    model,
  };
}

function vanillaProblem(contract: ContractUnder): Problem {
  const { strike, expiry } = contract;
  const dividends = dividendsUntil(contract.dividends ?? [], expiry);
  return {
    weight: 1,
    type: contract.type,
    pays: paymentOf(contract),
    spot: contract.spot / strike,
    expiry,
    ...marketPartOf(contract),
    isFuture: contract.underlying === "future",
    american: contract.exercise === "american",
    exerciseTimes: contract.exerciseTimes ?? [],
    dividends: dividends.map(({ time, amount, fraction }) => ({ time, amount: amount / strike, fraction })),
    isEscrowed: contract.dividendModel === "escrowed" && dividends.some(({ amount }) => amount > 0),
    knockOuts: [],
    cashAtExpiry: 0,
    tolerance: Infinity,
  };
}

/** The option that a knock-in turns into. */
export function onceKnockedIn(problem: Problem): Problem | undefined {
  return problem.becomes && { ...problem, ...problem.becomes, becomes: undefined };
}

/** ∫ (rate − yield) dt. */
export function carry(problem: Problem, from: number, to: number): number {
  return accrued(problem.rate, from, to) - accrued(problem.dividendYield, from, to);
}

export function afterTodaysDividend({ dividends: [first] }: Problem, spot: number): number {
  return first?.time === 0 ? afterPayment(first, spot) : spot;
}

export function canExerciseAt(problem: Rights, time: number): boolean {
  return problem.american || entryAt(problem.exerciseTimes, time, Number) !== undefined;
}

/** What a hit of a continuous barrier leaves: the rebate, or the payoff if an American would take that just before. */
export function valueAtHit(problem: Problem, { rebate, level }: KnockOut): number {
  return Math.max(along(rebate, level), problem.american ? payoff(problem, level) : 0);
}

/** The barriers that a path can cross between two batch ends: on each side, the nearest continuous one. */
export function continuousBarriersOf({ knockOuts }: Rights): KnockOut[] {
  return knockOuts.filter(isContinuous).filter(({ side }, k, all) => all[k - 1]?.side !== side);
}

/** The error for a run whose numbers left the range of floating point. */
export function overflowIn({ model, volatility }: Problem): InputError {
  const problem =
    "is too extreme for the lattice, whose numbers overflowed: use milder parameters, a shorter expiry or a smaller alpha";
  return new InputError(model ? "model" : "volatility", model ?? volatility, problem);
}
