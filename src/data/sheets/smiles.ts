import { groupBy } from "../../base/common/collections.js";
import type { ValuedRow } from "../files/sheet.js";

/** Implied volatility against strike, for one expiry. */
export interface Smile {
  /** Its ticker, where the rows have several. */
  underlying?: string;
  /** Years. */
  expiry: number;
  /** In order of strike. */
  points: { strike: number; volatility: number }[];
}

export type SmileRow = Pick<ValuedRow, "contract" | "impliedVolatility" | "quote" | "smile">;

/** One smile for each underlying, quote time and expiry. Of a call and a put it takes the one out of the money. */
export function smilesOf(rows: Iterable<SmileRow>): Smile[] {
  const solved = [...rows].flatMap(({ contract, impliedVolatility: volatility, quote, smile }) =>
    contract && volatility !== undefined
      ? [{ contract, volatility, underlying: quote?.underlying, key: smile ?? `${contract.expiry}` }]
      : [],
  );
  const isMixed = solved.some(({ underlying }) => underlying !== solved[0].underlying);
  const smiles = groupBy(solved, ({ key }) => key).map((group): Smile => {
    const byStrike = new Map<number, number>();
    for (const {
      contract: { strike, spot, type },
      volatility,
    } of group)
      if (!byStrike.has(strike) || (type === "call") === strike >= spot) byStrike.set(strike, volatility);
    const points = [...byStrike]
      .map(([strike, volatility]) => ({ strike, volatility }))
      .sort((a, b) => a.strike - b.strike);
    const [{ contract, underlying }] = group;
    return { ...(isMixed && { underlying }), expiry: contract.expiry, points };
  });
  return smiles.sort((a, b) => a.expiry - b.expiry);
}
