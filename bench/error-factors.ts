// Fits the factors of the two error estimates that are tuned. For each, it finds the least value at which enough bounds
// hold on random contracts while the others stay as shipped.
import { markdownTable, percent, significant } from "../src/base/common/format.js";
import { EXTRAPOLATION_FACTORS } from "../src/base/numerics/convergence.js";
import type { Engine } from "../src/engine/engine-type.js";
import { randomAmericans, seededUniform } from "../src/jobs/benchmark/random-columns.js";
import { LANE_FACTORS } from "../src/methods/columns/lane-error.js";
import { contractAt } from "./columns.js";
import { drawn } from "./random-contracts.js";

/** Above the promised 95%, which leaves room for the luck of the sample. */
const COVERAGE = 0.98;
const BISECTIONS = 6;

/** `coverage` reads the factors, which this changes in place and then restores. */
async function fitted(
  name: string,
  factors: Record<string, number>,
  coverage: () => Promise<number>,
): Promise<string[][]> {
  const rows = [];
  const asShipped = percent(await coverage());
  for (const [factor, shipped] of Object.entries(factors)) {
    factors[factor] = 0;
    const without = await coverage();
    let [low, high] = [0, without >= COVERAGE ? 0 : 2 * shipped];
    for (let round = 0; round < BISECTIONS && high > 0; round++) {
      factors[factor] = (low + high) / 2;
      if ((await coverage()) >= COVERAGE) high = factors[factor];
      else low = factors[factor];
    }
    factors[factor] = shipped;
    rows.push([name, factor, String(shipped), significant(high, 2), asShipped, percent(without)]);
  }
  return rows;
}

/** The engine must run on the caller's thread, where the factors change. */
export async function factorTable(engine: Engine, seed: number, cases: number): Promise<string> {
  const shareWithin = (
    prices: ArrayLike<number>,
    bounds: ArrayLike<number>,
    exact: { price: number }[],
  ): number => exact.filter(({ price }, i) => Math.abs(prices[i] - price) <= bounds[i]).length / exact.length;
  const table = randomAmericans(10 * cases, seed);
  const dividends = Array.from(table.expiry, (years, i) =>
    (i % 2 ? [0.2, 0.7, 1 - 0.3 ** (1 + (i % 7))] : []).map((date) => ({
      time: date * years,
      amount: 0.006 * table.spot[i],
    })),
  );
  const americans = dividends.map((list, i) => ({ ...contractAt(table, i), dividends: list }));
  const exact = await engine.priceAll(americans, { method: "mean", tolerance: 3e-4 });
  const lanes = await fitted("Lanes", LANE_FACTORS, async () => {
    const { price, errorEstimate } = await engine.priceColumns({ ...table, dividends });
    return shareWithin(price, errorEstimate, exact);
  });

  const uniform = seededUniform(seed);
  const contracts = [
    ...americans.slice(0, 2 * cases),
    ...Array.from({ length: cases }, () => drawn("barrier")(uniform)),
  ];
  const finer: { price: number }[] = [];
  for (const contract of contracts)
    finer.push(await engine.price(contract, { method: "mean", tolerance: 3e-6 * contract.strike }));
  const lattice = await fitted("Lattice", EXTRAPOLATION_FACTORS, async () => {
    const results = await engine.priceAll(contracts, { method: "mean" });
    return shareWithin(
      results.map(({ price }) => price),
      results.map(({ errorEstimate }) => errorEstimate),
      finer,
    );
  });
  const header = [
    "Estimate",
    "Factor",
    "Shipped",
    `Least for ${percent(COVERAGE, 0)}`,
    "Coverage as shipped",
    "Without it",
  ];
  return markdownTable(header, [...lanes, ...lattice]);
}
