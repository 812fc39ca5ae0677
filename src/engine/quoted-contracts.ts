// Contracts with a grid of implied volatilities, which get the table that reprices it.
import { type Notice, type Warned, wordingOf } from "../base/common/notices.js";
import { LIMITS } from "../base/common/limits.js";
import { dividendsUntil } from "../finance/contract/dividends.js";
import { parseContract } from "../finance/input/parse-contract.js";
import { spanInYears } from "../finance/market/curves.js";
import { checkAloneInGrid, parseGrid } from "../finance/market/implied-grid.js";
import { MARKET_NOTICES } from "../finance/market/notices.js";
import type { Contract } from "../finance/models/registry.js";

async function withTable(given: Contract): Promise<{ contract: Contract; warnings: Notice[] }> {
  if (given?.impliedVolatility === undefined) return { contract: given, warnings: [] };
  const { impliedVolatility, ...rest } = given;
  checkAloneInGrid(rest);
  const contract = parseContract({ ...rest, volatility: 0 });
  const { spot, rate, dividendYield, dividends = [], underlying } = contract;
  const carry =
    underlying === "future"
      ? { spot, rate: 0 }
      : { spot, rate, dividendYield, dividends: dividendsUntil(dividends, LIMITS.expiry) };
  const { grid, warnings } = await parseGrid(impliedVolatility, carry, spanInYears, "");
  return { contract: { ...contract, volatility: grid.fit.table }, warnings };
}

/** Each result gets the warnings of its grid. */
export async function pricedInTables<Result extends Warned>(
  given: readonly Contract[],
  price: (contracts: Contract[]) => Promise<Result[]>,
): Promise<Result[]> {
  const fitted: Awaited<ReturnType<typeof withTable>>[] = [];
  for (const each of given) fitted.push(await withTable(each));
  return (await price(fitted.map(({ contract }) => contract))).map((result, k) => {
    const { warnings } = fitted[k];
    const words = warnings.map((notice) => wordingOf(MARKET_NOTICES)(notice));
    return words.length === 0
      ? result
      : {
          ...result,
          warnings: [...words, ...result.warnings],
          notices: [...warnings, ...(result.notices ?? [])],
        };
  });
}
