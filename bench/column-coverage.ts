// How often the bounds of columns hold on random Americans, judged by the f64 lattice at a tight tolerance.
import { significant } from "../src/base/common/format.js";
import type { Engine } from "../src/engine/engine-type.js";
import { GREEK_ACCURACY, GREEK_NAMES, greeksAtTheMoney, greekSize } from "../src/finance/contract/greeks.js";
import { randomAmericans } from "../src/jobs/benchmark/random-columns.js";
import { contractAt } from "./columns.js";
import { share } from "./coverage.js";

export const COLUMNS_HEADER = [
  "Americans",
  "Cases",
  "Prices within bound",
  "Worst price / tolerance",
  "Greeks within bound",
  "Greeks within 1%",
  "Volatilities within 0.05%",
];

export async function columnCoverage(
  engine: Engine,
  seed: number,
  cases: number,
  dates: number[],
): Promise<string[]> {
  const table = randomAmericans(cases, seed);
  const dividends = Array.from(table.expiry, (years, i) =>
    dates.map((date) => ({ time: date * years, amount: 0.006 * table.spot[i] })),
  );
  const exact = await engine.priceAll(
    dividends.map((list, i) => ({ ...contractAt(table, i), dividends: list })),
    { method: "mean", tolerance: 3e-4, greeks: true },
  );
  const { volatility, ...terms } = { ...table, dividends };
  const priced = await engine.priceColumns({ ...terms, volatility }, { greeks: true });
  const solved = await engine.impliedVolatilityColumns({ ...terms, price: exact.map(({ price }) => price) });
  const errors = exact.map(({ price }, i) => Math.abs(priced.price[i] - price));
  const greeks = exact.flatMap((truth, i) => {
    const sizes = greeksAtTheMoney(table.strike, table.expiry[i], volatility[i] * Math.sqrt(table.expiry[i]));
    return GREEK_NAMES.map((name) => {
      const value = truth.greeks[name] ?? NaN;
      const [miss, doubt] = [Math.abs((priced[name]?.[i] ?? NaN) - value), truth.greekErrors[name] ?? 0];
      return {
        miss,
        doubt,
        bound: priced.greekErrors?.[name][i] ?? 0,
        aim: GREEK_ACCURACY * greekSize(value, sizes[name]),
      };
    }).filter(({ doubt, bound, aim }) => doubt <= Math.max(bound, aim));
  });
  // A quote fixes its volatility if the judge's own error moves that by under half of the aim.
  const fixed = [...volatility.keys()].filter(
    (i) => exact[i].errorEstimate < 2.5e-4 * volatility[i] * (exact[i].greeks.vega ?? 0),
  );
  return [
    dates.length > 0 ? `With ${dates.length} cash dividends` : "Plain",
    String(cases),
    share(errors.map((error, i) => error <= priced.errorEstimate[i])),
    significant(Math.max(...errors) / (1e-4 * table.strike), 2),
    share(greeks.map(({ miss, bound }) => miss <= bound + 1e-9)),
    share(greeks.map(({ miss, aim }) => miss <= aim)),
    share(fixed.map((i) => Math.abs(solved.impliedVolatility[i] / volatility[i] - 1) <= 5e-4)),
  ];
}
