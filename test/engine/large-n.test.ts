import fc from "fast-check";
import { expect, test } from "vitest";
import { createEngine } from "../../src/node.js";
import { expectWithin, MEAN, PUT, PUT_VALUE, real, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "cpu" });

test("the parts add up to the bound, and the advised tolerance narrows it", async () => {
  const options = { realizations: 2 ** 14, tolerance: 0.02 };
  const first = await engine.price(PUT, options);
  const { sampling, grid, rounding } = first.errorParts;
  expectWithin(sampling + grid + rounding, first.errorEstimate, 1e-15);
  const [{ code, values }] = first.notices;
  expect(code).toBe("gridDominates");
  const advised = await engine.price(PUT, { ...options, tolerance: values.tolerance });
  expect(advised.errorEstimate).toBeLessThan(first.errorEstimate / 3);
  expectWithin(advised.price, PUT_VALUE, advised.errorEstimate);
  expect((await engine.price(PUT)).warnings).toEqual([]);
  expect((await engine.price(PUT, MEAN)).errorParts.sampling).toBe(0);
});

test("with no curve, price and Greeks agree with the lattice's, whatever else the contract has", async () => {
  const extra = fc.constantFrom(
    {},
    { dividendYield: 0.08 },
    { underlying: "future" },
    { dividends: [{ time: 0.1, amount: 1 }] },
    { dividends: [{ time: 0, amount: 1 }], dividendModel: "escrowed" },
    { barrier: { kind: "up-out", level: 60 } },
    { exercise: "european" },
    { exercise: "bermudan", exerciseTimes: [0.1] },
    { rate: { times: [0.1, 1], values: [0.01, 0.08] } },
    { volatility: 0 },
    { expiry: 0 },
  );
  const terms = fc.record({ type: fc.constantFrom("put", "call"), spot: real(25, 55), expiry: real(0.2, 2) });
  const agrees = fc.asyncProperty(terms, extra, fc.boolean(), async (own, other, greeks) => {
    const contract = { ...PUT, ...own, ...other };
    const [bare, whole] = await Promise.all(
      [false, true].map((curve) => engine.price(contract, { ...MEAN, greeks, curve })),
    );
    expect(bare.curve).toEqual({ spots: [contract.spot], prices: [bare.price], standardErrors: [0] });
    expectWithin(bare.price, whole.price, bare.errorEstimate + whole.errorEstimate);
    expect(Object.keys(bare.greeks).sort()).toEqual(Object.keys(whole.greeks).sort());
    for (const name of Object.keys(whole.greeks))
      expectWithin(
        bare.greeks[name],
        whole.greeks[name],
        2 * (bare.greekErrors[name] + whole.greekErrors[name]) + 1e-9,
        name,
      );
  });
  await fc.assert(agrees, { seed: 40, numRuns: 120 });
  const { run } = await engine.price(PUT, { ...MEAN, curve: false });
  expect(run.nodeUpdates).toBeLessThan((await engine.price(PUT, MEAN)).run.nodeUpdates / 10);
});

test("`using` disposes of an engine", async () => {
  let kept;
  {
    using own = await createEngine({ backend: "cpu" });
    kept = own;
  }
  await expect(kept.price(PUT)).rejects.toThrow(/disposed/);
});
