import { afterAll, expect, test } from "vitest";
import { createEngine, describeProducts, previewProduct, priceProduct } from "../../../src/node.js";
import { expectWithin } from "../../support/index.js";

const cpu = await createEngine({ backend: "cpu" });
afterAll(() => cpu.dispose());
const MARKET = { spot: 100, rate: 0.04, volatility: 0.25 };

test.each(describeProducts())("the script of $kind has the product's price", async ({ kind, fields }) => {
  const product = { kind, ...Object.fromEntries(fields.map(({ name, example }) => [name, example])) };
  const { script } = await previewProduct(cpu, product, MARKET);
  const [named, own] = await Promise.all(
    [product, script].map((each) => priceProduct(cpu, each, MARKET, { paths: 256 })),
  );
  expect([script.kind, own.price]).toEqual(["script", named.price]);
});

test("sample paths have each asset's spot, volatility, dividend and correlation", async () => {
  const assets = [
    { spot: 100, volatility: 0.2 },
    { spot: 50, volatility: 0.4 },
    { spot: 10, volatility: 0, dividends: [{ time: 0.5, amount: 1 }] },
  ];
  const product = { kind: "best-of", type: "call", strike: 100, expiry: 1 };
  const { times, paths } = await previewProduct(cpu, product, { rate: 0, assets, correlation: 0.8 });
  expect([times[0], times.at(-1), paths[0].map(([spot]) => spot)]).toEqual([0, 1, [100, 50, 10]]);
  expectWithin(paths[5][2].at(-1), 9, 1e-5);
  const returns = (asset) =>
    paths.flatMap((path) => path[asset].slice(1).map((spot, k) => Math.log(spot / path[asset][k])));
  const [first, second] = [returns(0), returns(1)];
  const yearly = (one, other) => one.reduce((sum, value, k) => sum + value * other[k], 0) / paths.length;
  const allowed = 4 * Math.sqrt(2 / first.length);
  expectWithin(yearly(first, first) / 0.04, 1, allowed);
  expectWithin(yearly(first, second) / 0.08, 0.8, allowed);
});

test("a product that has ended has no paths, and a faulty one is refused with its place", async () => {
  const over = { kind: "script", events: [{ times: [0], script: "pay(1, 1);" }] };
  expect((await previewProduct(cpu, over, MARKET)).paths).toEqual([]);
  const faulty = { kind: "script", events: [{ times: [1], script: "\n pay(x);" }] };
  await expect(previewProduct(cpu, faulty, MARKET)).rejects.toMatchObject({ line: 2, column: 6 });
});
