// What a history of closes gives a market.
import { isoDate } from "../../base/calendar/dates.js";
import { sumOf } from "../../base/numerics/arrays.js";
import type { Closes } from "../../data/files/market/read-closes.js";

const LEAST_RETURNS = 10;
/** About a year of the latest. */
const MOST_RETURNS = 252;

/** `EURUSD`, for a name such as `EUR/USD` or `EURUSD=X`. */
export function pairNamed(name: string): string | undefined {
  const [, ...codes] = /^([A-Z]{3})\/?([A-Z]{3})(?:=X| Curncy)?$/.exec(name) ?? [];
  const known = Intl.supportedValuesOf("currency");
  return codes.length > 0 && codes.every((code) => known.includes(code)) ? codes.join("") : undefined;
}

const daysUpTo = (closes: Map<number, number>, today: number): number[] =>
  [...closes.keys()].filter((day) => day <= today).sort((a, b) => a - b);

export const fixingsBefore = (closes: Map<number, number>, today: number): Record<string, number> =>
  Object.fromEntries(daysUpTo(closes, today - 1).map((day) => [isoDate(day), closes.get(day) as number]));

/** Of log returns between the days that both assets have. */
export function correlationsOf(all: Closes, today: number): [string, string, number][] {
  const assets = [...all].map(([name, closes]) => ({ name, closes, days: daysUpTo(closes, today) }));
  return assets.flatMap((first, k) =>
    assets.slice(k + 1).flatMap((second): [string, string, number][] => {
      const days = first.days.filter((day) => second.closes.has(day)).slice(-MOST_RETURNS - 1);
      const [x, y] = [first, second].map(({ closes }) => {
        const returns = days
          .slice(1)
          .map((day, i) => Math.log((closes.get(day) as number) / (closes.get(days[i]) as number)));
        const mean = sumOf(returns, (each) => each) / returns.length;
        return returns.map((each) => each - mean);
      });
      const product = (a: number[], b: number[]): number => sumOf(a.keys(), (i) => a[i] * b[i]);
      const value = product(x, y) / Math.sqrt(product(x, x) * product(y, y));
      return x.length >= LEAST_RETURNS && Number.isFinite(value)
        ? [[first.name, second.name, Number(value.toFixed(6))]]
        : [];
    }),
  );
}

/** On the days that all assets have, as `riskOf` takes it. */
export function historyOf(
  all: Closes,
  lastDay: number,
): { dates: string[]; spots: Record<string, number[]> } {
  const lists = [...all.values()];
  const days = daysUpTo(lists[0] ?? new Map<number, number>(), lastDay).filter((day) =>
    lists.every((closes) => closes.has(day)),
  );
  const spots = [...all].map(
    ([name, closes]) => [pairNamed(name) ?? name, days.map((day) => closes.get(day) as number)] as const,
  );
  return { dates: days.map(isoDate), spots: Object.fromEntries(spots) };
}
