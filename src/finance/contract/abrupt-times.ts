// Finds where a volatility function changes abruptly in time, as it does around earnings, so that batches can end there.
import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { clamp, sumOf, tabulate } from "../../base/numerics/arrays.js";
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import type { VolatilityFunction } from "./contract.js";

const LEAST_SAMPLES = 64;
/** Around the spot, in standard deviations. */
const PROBES = [0, -1, 1, -2, 2];
/** A change is abrupt if missing it would move the variance over the whole life by this share. */
const NEGLIGIBLE = 3e-5;

/** Reads the function at least once for each calendar day. */
export function abruptTimes(at: VolatilityFunction, spot: number, expiry: number): number[] {
  if (expiry === 0) return [];
  const count = Math.max(LEAST_SAMPLES, Math.ceil(DAYS_A_YEAR * expiry) + 1);
  const times = tabulate(count + 1, (k) => expiry * clamp(k / count, 1e-9, 1 - 1e-9));
  const deviation = Math.sqrt((expiry * sumOf(times, (time) => at(spot, time) ** 2)) / times.length);
  const found = new Map<number, number>();
  for (const probe of PROBES) {
    const varianceAt = (time: number): number =>
      at(spot * Math.exp(probe * Math.min(deviation, 1)), time) ** 2;
    const variances = times.map(varianceAt);
    const least = NEGLIGIBLE * sumOf(variances, Number);
    const changeIn = (k: number): number => variances[k + 1] - variances[k];
    for (let k = 0; k < count; k++) {
      // A smooth function changes about as much in the intervals next door.
      const expected = [k - 1, k + 1].map((other) =>
        changeIn(other < 0 || other === count ? 2 * k - other : other),
      );
      const surprise = Math.abs(changeIn(k) - (expected[0] + expected[1]) / 2);
      if (found.has(k) || Math.min(surprise, Math.abs(changeIn(k))) <= least) continue;
      found.set(k, steepest(varianceAt, times[k], times[k + 1]));
    }
  }
  if (found.size > LIMITS.dates) {
    const problem = `changes abruptly on ${found.size} days, and the limit is ${LIMITS.dates}: average it over longer periods`;
    throw new InputError("volatility", at, problem);
  }
  return [...found.values()]
    .filter((time) => time > 1e-6 * expiry && time < (1 - 1e-6) * expiry)
    .sort((a, b) => a - b);
}

/** The place of a step between two times, if there is one, and else their middle. */
function steepest(f: (time: number) => number, from: number, to: number): number {
  const middle = (from + to) / 2;
  const whole = Math.abs(f(to) - f(from));
  for (let round = 0; round < 24; round++) {
    const half = (from + to) / 2;
    if (Math.abs(f(half) - f(from)) > Math.abs(f(to) - f(half))) to = half;
    else from = half;
  }
  return Math.abs(f(to) - f(from)) > whole / 100 ? (from + to) / 2 : middle;
}
