import type { TermStructure } from "./contract.js";

export type Rate = number | TermStructure;

export function valuesOf(rate: Rate): readonly number[] {
  return typeof rate === "number" ? [rate] : rate.values;
}

/** ∫ rate dt from `from` to `to`. */
export function accrued(rate: Rate, from: number, to: number): number {
  if (typeof rate === "number") return rate * (to - from);
  let sum = 0;
  let start = from;
  for (let i = 0; i < rate.times.length && start < to; i++) {
    const end = i === rate.times.length - 1 ? to : Math.min(rate.times[i], to);
    if (end <= start) continue;
    sum += rate.values[i] * (end - start);
    start = end;
  }
  return sum;
}

export function mapped(rate: Rate, change: (value: number) => number): Rate {
  return typeof rate === "number" ? change(rate) : { ...rate, values: rate.values.map(change) };
}

export function shifted(rate: Rate, by: number): Rate {
  return mapped(rate, (value) => value + by);
}
