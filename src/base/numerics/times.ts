import { intervalOf } from "./interpolation.js";

/** In years, about 30 milliseconds. Times of a product that are closer are one date. */
export const SAME_TIME = 1e-9;

/**
 * The result moves a time onto one of `anchors` if it is within `near` of it. Anchors that are that close to each other
 * become one: 0 if that is among them, and else the latest.
 */
export function nearTimesMerged(anchors: readonly number[], near: number): (time: number) => number {
  const kept = [Infinity];
  for (const time of anchors.map((each) => (Math.abs(each) <= near ? 0 : each)).sort((a, b) => b - a))
    if (kept[kept.length - 1] - time > near) kept.push(time);
  kept.push(-Infinity);
  kept.reverse();
  return (time) => {
    if (Math.abs(time) <= near) return 0;
    const at = intervalOf(kept, time);
    const [below, above] = [kept[at], kept[at + 1]];
    return time === below ? time : above - time <= near ? above : time - below <= near ? below : time;
  };
}
