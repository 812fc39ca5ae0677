// Dates of a contract that are a rounding error apart are one date, wherever each comes from.
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";

/** How close two of a contract's dates must be to count as one. */
export const nearness = (expiry: number): number => Math.min(SAME_TIME, 1e-4 * expiry);

/** The result moves each of `dates` onto today, the expiry, or the latest of the others that it nearly equals. */
export function datesMerged(dates: readonly number[], expiry: number): (time: number) => number {
  const near = nearness(expiry);
  const merged = nearTimesMerged([expiry, ...dates.filter((time) => time < expiry)], near);
  return (time) => (time > expiry + near ? time : merged(Math.min(time, expiry)));
}
