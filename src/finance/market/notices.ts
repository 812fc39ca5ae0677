// What a market can have to say.
import { shortList, significant } from "../../base/common/format.js";
import { assumption, catalogue, warning } from "../../base/common/notices.js";

export const MARKET_NOTICES = catalogue({
  gridRepaired: warning(
    ({ field, cells, worst }: { field: string; cells: string[]; worst: number }) =>
      `${field} has arbitrage, or is too jagged for any smooth local volatility. It was repaired, which moved these cells by up to ${significant(100 * worst, 2)} points: ${shortList(cells, 12)}. Check them, or set them to null.`,
  ),
  correlationRepaired: warning(
    ({ pair, from, to }: { pair: string[]; from: number; to: number }) =>
      `The correlations are slightly short of positive semidefinite, and were repaired. The largest change is ${significant(Math.abs(to - from), 2)}: ${pair.join(" with ")}, from ${significant(from, 4)} to ${significant(to, 4)}.`,
    "market.correlation",
  ),
  quantoAtTheMoney: assumption(
    ({ pair }: { pair: string }) =>
      `The quanto takes the volatility of ${pair} at today's rate, and not its smile.`,
    "market.fx",
  ),
});
