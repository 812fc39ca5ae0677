import type { ValuedRow } from "./sheet.js";

export interface Smile {
  /** Years. */
  expiry: number;
  /** In order of strike. */
  points: { strike: number; volatility: number }[];
}

/** One smile for each expiry. Where a strike has a call and a put, it takes the one out of the money. */
export function smilesOf(rows: Iterable<Pick<ValuedRow, "contract" | "impliedVolatility">>): Smile[] {
  const expiries = new Map<number, Map<number, number>>();
  for (const { contract, impliedVolatility } of rows) {
    if (!contract || impliedVolatility === undefined) continue;
    const { expiry, strike, spot, type } = contract;
    const smile = expiries.get(expiry) ?? new Map<number, number>();
    expiries.set(expiry, smile);
    if (!smile.has(strike) || (type === "call") === strike >= spot) smile.set(strike, impliedVolatility);
  }
  const pointsOf = (smile: Map<number, number>): Smile["points"] =>
    [...smile].map(([strike, volatility]) => ({ strike, volatility })).sort((a, b) => a.strike - b.strike);
  return [...expiries]
    .map(([expiry, smile]) => ({ expiry, points: pointsOf(smile) }))
    .sort((a, b) => a.expiry - b.expiry);
}
