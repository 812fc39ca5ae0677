import { describe, expect, test } from "vitest";
import { priceProduct } from "../../../src/node.js";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { asHardware } from "../../../tools/as-hardware.js";
import { expectWithin, fixture, useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
const ROWS = fixture("products")
  .map((row, place) => ({ ...row, place }))
  .filter(({ exercise, kind }) => !exercise && !/rough|local-stochastic/.test(kind));

describe.each([
  ["WGSL", gpu],
  ["WebAssembly", cpu],
])("in %s", (_, engine) => {
  test.each(ROWS)("reference $place, $kind", async ({ product, market, price, size, slack }) => {
    const result = await priceProduct(engine, product, market);
    expectWithin(result.price, price, 5e-4 * size + slack);
    // An estimate is missed in a few runs of a hundred. The next two seeds must then both meet theirs.
    const isHeld = Math.abs(result.price - price) <= result.errorEstimate + slack;
    for (const seed of isHeld ? [] : [2, 3]) {
      const again = await priceProduct(engine, product, market, { seed });
      expectWithin(again.price, price, again.errorEstimate + slack);
    }
    expect([result.run.method, result.run.backend, result.warnings]).toEqual(["paths", engine.backend, []]);
  });
});

test.each(ROWS.filter(({ asScript }) => asScript))(
  "the named product $place, $kind, is its script",
  async ({ product, asScript, market, size }) => {
    const [named, written] = await Promise.all(
      [product, asScript].map((each) => priceProduct(cpu, each, market, { paths: 1024, tolerance: size })),
    );
    expectWithin(named.price, written.price, 2e-6 * size);
  },
);

test.each(ROWS.filter(({ greeks }) => greeks))(
  "the Greeks of reference $place, $kind",
  async ({ product, market, greeks }) => {
    const result = await priceProduct(gpu, product, market, { greeks: true });
    for (const [name, share] of Object.entries({ delta: 0.02, vega: 0.02, gamma: 0.1 })) {
      expect(Array.isArray(result.greeks[name])).toBe("assets" in market);
      greeks[name].forEach((right, k) => {
        const [value, bound] = [result.greeks, result.greekErrors].map((each) => [each[name]].flat()[k]);
        expectWithin(value, right, Math.min(share * Math.abs(right), bound + 0.003 * Math.abs(right)), name);
      });
    }
  },
);

test("kernels that are shaped for hardware follow the same paths", async () => {
  const [engine] = await asHardware((await nodePlatform.findGpu()).source, "gpu");
  for (const { product, market, size } of [7, 8, 9, 13, 19, 30].map((place) => fixture("products")[place])) {
    const [own, other] = await Promise.all(
      [engine, cpu].map((each) => priceProduct(each, product, market, { paths: 4096, tolerance: size })),
    );
    expectWithin(own.price, other.price, 0.1 * other.standardError + 2e-6 * size);
  }
  engine.dispose();
});
