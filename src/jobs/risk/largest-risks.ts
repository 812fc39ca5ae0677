// Sensitivities in one unit, so that they can be ranked: the profit from a move of about one ordinary day.
import { DAYS_A_YEAR } from "../../base/calendar/day-count.js";
import type { SensitivityName } from "../../finance/market/factors.js";
import type { NamedMarket } from "../../finance/market/named-market.js";
import type { PortfolioRisk } from "./portfolio.js";

const MOVES: Partial<Record<SensitivityName, { size: number; words: (of: string) => string }>> = {
  delta: { size: 0.01, words: (of) => `${of} rises 1%` },
  vega: { size: 0.01, words: (of) => `the volatility of ${of} rises 1 point` },
  dividend: { size: 0.001, words: (of) => `the yield of ${of} rises 10 bp` },
  correlation: { size: 0.01, words: (of) => `the correlation of ${of} rises 0.01` },
  rho: { size: 0.001, words: (of) => `${of} rates rise 10 bp`.trim() },
  spread: { size: 0.001, words: (of) => `the spread of ${of} rises 10 bp` },
  theta: { size: 1 / DAYS_A_YEAR, words: () => "a day passes" },
};

/** From the largest down. */
export function largestRisks(
  { sensitivities, positions }: PortfolioRisk,
  market: NamedMarket,
): { move: string; profit: number; errorEstimate: number }[] {
  const spots = new Map<unknown, number | undefined>([
    ...positions
      .filter(({ kind }) => kind !== "product")
      .map(({ underlying, spot }) => [underlying, spot] as const),
    ...(market.assets ?? [market]).flatMap(({ name, spot }, k) =>
      [name, `#${k}`].map((key) => [key, spot] as const),
    ),
    ...Object.entries(market.fx ?? {}).map(([name, { spot }]) => [name, spot] as const),
  ]);
  return sensitivities
    .flatMap(({ greek, of = "", with: other, expiry, value, errorEstimate }) => {
      const move = MOVES[greek];
      if (!move || expiry !== undefined || value === 0) return [];
      const size = move.size * (greek === "delta" ? (spots.get(of) ?? 0) : 1);
      return {
        move: move.words(other === undefined ? of : `${of} with ${other}`),
        profit: size * value,
        errorEstimate: size * errorEstimate,
      };
    })
    .sort((a, b) => Math.abs(b.profit) - Math.abs(a.profit));
}
