// The value of a contract in which nothing is random: the spot follows its forward.
import { canExerciseAt, carry, isBeyond, payoff, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { entryAt, sumOf } from "../numerics/arrays.js";

/** The largest value of stock × e^(−income·t) − e^(−interest·t), times `sign`, for t from 0 to `span`. */
export function bestGain(
  sign: number,
  stock: number,
  income: number,
  interest: number,
  span: number,
): number {
  const gain = (time: number): number =>
    sign * (stock * Math.exp(-income * time) - Math.exp(-interest * time));
  const turn = Math.log(interest / (income * stock)) / (interest - income);
  return Math.max(sign * (stock - 1), gain(span), turn > 0 && turn < span ? gain(turn) : 0);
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
    spot = Math.max(0, spot - (entryAt(problem.dividends, time, (dividend) => dividend.time)?.amount ?? 0));
    if (isBeyond(knockOut, spot)) return knockedOut(time);
    if (index === dates.length - 1) break;

    const [from, next] = [spot, dates[index + 1]];
    const growth = carry(problem, time, next) / (next - time);
    const forward = (when: number): number => from * Math.exp(growth * (when - time));
    const hit =
      knockOut && isBeyond(knockOut, forward(next))
        ? time + Math.log(knockOut.level / from) / growth
        : undefined;
    if (problem.american) {
      const interest = accrued(problem.rate, time, next) / (next - time);
      const gain = bestGain(
        type === "call" ? 1 : -1,
        from,
        interest - growth,
        interest,
        (hit ?? next) - time,
      );
      best = Math.max(best, discount(time) * gain);
    }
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
