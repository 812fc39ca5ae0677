// The value of a contract in which nothing is random: the spot follows its forward.
import { hitBy, isBeyond, type KnockOut } from "../contract/barriers.js";
import { afterPayment, escrowOf } from "../contract/dividends.js";
import { along, payoff } from "../contract/payoff.js";
import { canExerciseAt, carry, onceKnockedIn, type Problem } from "../contract/problem.js";
import { accrued } from "../contract/term-structure.js";
import { entryAt, sumOf } from "../../base/numerics/arrays.js";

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
  return Math.max(sign * (stock - 1), gain(span), turn > 0 && turn < span ? gain(turn) : -Infinity);
}

/** The times at which something happens or a rate changes, in order. */
function datesOf({ expiry, dividends, exerciseTimes, knockOuts, rate, dividendYield }: Problem): number[] {
  const dates = [expiry, ...exerciseTimes];
  for (const { time } of dividends) dates.push(time);
  for (const { times = [] } of knockOuts) dates.push(...times);
  for (const term of [rate, dividendYield])
    if (typeof term !== "number") dates.push(...term.times.filter((time) => time < expiry));
  return dates.length > 1 ? [...new Set(dates)].sort((a, b) => a - b) : dates;
}

/** The value at `start`, when the spot then is `spot`. */
function valueAlongForward(problem: Problem, spot: number, start: number): number {
  const { knockOuts, expiry } = problem;
  const becomes = onceKnockedIn(problem);
  const escrow = problem.isEscrowed ? escrowOf(problem.dividends, problem.rate) : (): number => 0;
  const discount = (time: number): number => Math.exp(-accrued(problem.rate, start, time));
  const dates = [start, ...datesOf(problem).filter((time) => time > start)];
  let best = 0;
  const knockedOut = ({ rebate }: KnockOut, time: number, level: number, isPaid: boolean): number => {
    if (!becomes) return Math.max(best, along(rebate, level) * discount(time));
    const dividends = becomes.dividends.filter((payment) => !isPaid || payment.time > time);
    return discount(time) * valueAlongForward({ ...becomes, dividends }, level, time);
  };
  for (const [index, time] of dates.entries()) {
    const seen = hitBy(knockOuts, spot, time);
    if (seen) return knockedOut(seen, time, spot, false);
    if (canExerciseAt(problem, time)) best = Math.max(best, discount(time) * payoff(problem, spot));
    const payment = entryAt(problem.dividends, time, (dividend) => dividend.time);
    if (payment) spot = afterPayment(payment, spot);
    const crossed = hitBy(knockOuts, spot);
    if (crossed) return knockedOut(crossed, time, spot, true);
    if (index === dates.length - 1) break;

    const [held, next] = [escrow(time), dates[index + 1]];
    const from = spot - held;
    const [growth, interest] = [carry(problem, time, next), accrued(problem.rate, time, next)].map(
      (sum) => sum / (next - time),
    );
    const forward = (when: number): number =>
      from * Math.exp(growth * (when - time)) + held * Math.exp(interest * (when - time));
    const hit = hitBy(knockOuts, forward(next));
    const end = hit ? firstTime((when) => isBeyond(hit, forward(when)), time, next) : next;
    if (problem.american) {
      const sign = problem.type === "call" ? 1 : -1;
      best = Math.max(
        best,
        discount(time) * (bestGain(sign, from, interest - growth, interest, end - time) + sign * held),
      );
    }
    if (hit) return knockedOut(hit, end, hit.level, true);
    spot = forward(next);
  }
  const held = discount(expiry) * (payoff(problem, spot) + problem.cashAtExpiry);
  return best > 0 ? Math.max(best, held) : held;
}

function firstTime(holds: (time: number) => boolean, from: number, to: number): number {
  for (let round = 0; round < 60; round++) {
    const middle = (from + to) / 2;
    if (holds(middle)) to = middle;
    else from = middle;
  }
  return to;
}

export function zeroVolatilityValue(problems: readonly Problem[], spot: number, start = 0): number {
  return Math.max(
    0,
    sumOf(problems, (problem) => problem.weight * valueAlongForward(problem, spot, start)),
  );
}
