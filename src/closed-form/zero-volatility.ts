// The value of a contract in which nothing is random: the spot follows its forward.
import { canExerciseAt, carry, isBeyond, payoff, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { sumOf } from "../numerics/arrays.js";

const SAMPLES_A_SPAN = 32;

/** The maximum of f on [from, to], for an f with few turning points. */
function peak(f: (time: number) => number, from: number, to: number): number {
  let best = -Infinity;
  for (let round = 0; round < 6; round++) {
    const gap = (to - from) / SAMPLES_A_SPAN;
    let at = from;
    let highest = -Infinity;
    for (let k = 0; k <= SAMPLES_A_SPAN; k++) {
      const value = f(from + k * gap);
      if (value > highest) [highest, at] = [value, from + k * gap];
    }
    best = Math.max(best, highest);
    [from, to] = [Math.max(from, at - gap), Math.min(to, at + gap)];
  }
  return best;
}

/** The times at which something happens or a rate changes, in order. */
function datesOf({ expiry, dividends, exerciseTimes, rate, dividendYield }: Problem): number[] {
  const dates = [expiry, ...exerciseTimes];
  for (const { time } of dividends) dates.push(time);
  for (const term of [rate, dividendYield])
    if (typeof term !== "number") dates.push(...term.times.filter((time) => time < expiry));
  return dates.length > 1 ? [...new Set(dates)].sort((a, b) => a - b) : dates;
}

/** The value at `start`, when the spot then is `spot`. */
function valueAlongForward(problem: Problem, spot: number, start: number): number {
  const { type, knockOut, expiry } = problem;
  const discount = (time: number): number => Math.exp(-accrued(problem.rate, start, time));
  const dates = [start, ...datesOf(problem).filter((time) => time > start)];
  let best = 0;
  const knockedOut = (time: number): number => Math.max(best, (knockOut?.rebate ?? 0) * discount(time));
  for (const [index, time] of dates.entries()) {
    if (isBeyond(knockOut, spot)) return knockedOut(time);
    if (canExerciseAt(problem, time)) best = Math.max(best, discount(time) * payoff(type, spot));
    spot = Math.max(0, spot - (problem.dividends.find((dividend) => dividend.time === time)?.amount ?? 0));
    if (isBeyond(knockOut, spot)) return knockedOut(time);
    if (index === dates.length - 1) break;

    const [from, next] = [spot, dates[index + 1]];
    const growth = carry(problem, time, next) / (next - time);
    const forward = (when: number): number => from * Math.exp(growth * (when - time));
    const hit =
      knockOut && isBeyond(knockOut, forward(next))
        ? time + Math.log(knockOut.level / from) / growth
        : undefined;
    const gain = (when: number): number => discount(when) * (type === "call" ? 1 : -1) * (forward(when) - 1);
    if (problem.american) best = Math.max(best, peak(gain, time, hit ?? next));
    if (hit !== undefined) return knockedOut(hit);
    spot = forward(next);
  }
  const held = discount(expiry) * (payoff(type, spot) + problem.cashAtExpiry);
  return best > 0 ? Math.max(best, held) : held;
}

export function zeroVolatilityValue(problems: readonly Problem[], spot: number, start = 0): number {
  return Math.max(
    0,
    sumOf(problems, (problem) => problem.weight * valueAlongForward(problem, spot, start)),
  );
}
