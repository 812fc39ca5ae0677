// The share of a year for which a coupon accrues.
import { partsOf } from "./dates.js";

export const DAY_COUNTS = ["30/360", "act/360", "act/365"] as const;
export type DayCount = (typeof DAY_COUNTS)[number];

/** `30/360` is the bond basis. */
export function yearsAccrued(dayCount: DayCount, from: number, to: number): number {
  if (dayCount !== "30/360") return (to - from) / (dayCount === "act/360" ? 360 : 365);
  const [start, end] = [from, to].map(partsOf);
  const first = Math.min(start.day, 30);
  const last = first === 30 ? Math.min(end.day, 30) : end.day;
  return end.year - start.year + (end.month - start.month) / 12 + (last - first) / 360;
}
