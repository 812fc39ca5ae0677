import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expectWithin, real, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "gpu" });
const contracts = fc.record({
  type: fc.constantFrom("call", "put"),
  exercise: fc.constantFrom("european", "american"),
  spot: real(60, 150),
  strike: fc.constant(100),
  expiry: real(0.01, 2),
  rate: real(-0.03, 0.1),
  dividendYield: real(0, 0.08),
  volatility: real(0.05, 0.6),
});

describe.each([
  ["mean", 80],
  ["ensemble", 4],
])("by %s", (method, numRuns) => {
  const forAll = (check) =>
    fc.assert(
      fc.asyncProperty(contracts, (contract) =>
        check(contract, (changes) => engine.price({ ...contract, ...changes }, { method })),
      ),
      { seed: 5, numRuns },
    );
  const expectOrdered = (low, high) =>
    expect(high.price - low.price).toBeGreaterThanOrEqual(-(low.errorEstimate + high.errorEstimate));

  test("put-call parity", () =>
    forAll(async ({ spot, strike, expiry, rate, dividendYield }, priceWith) => {
      const [call, put] = await Promise.all(
        ["call", "put"].map((type) => priceWith({ type, exercise: "european" })),
      );
      expectWithin(
        call.price - put.price,
        spot * Math.exp(-dividendYield * expiry) - strike * Math.exp(-rate * expiry),
        call.errorEstimate + put.errorEstimate,
      );
    }));

  test("American ≥ Bermudan ≥ European, and American ≥ payoff", () =>
    forAll(async ({ type, spot, strike, expiry }, priceWith) => {
      const [european, american] = [
        await priceWith({ exercise: "european" }),
        await priceWith({ exercise: "american" }),
      ];
      const bermudan = await priceWith({ exercise: "bermudan", exerciseTimes: [expiry / 3, expiry / 2] });
      expectOrdered(european, bermudan);
      expectOrdered(bermudan, american);
      expect(american.price).toBeGreaterThanOrEqual(
        (type === "call" ? spot - strike : strike - spot) - 1e-12,
      );
    }));

  test("monotone in spot and volatility, and convex", () =>
    forAll(async ({ type, spot, volatility }, priceWith) => {
      const base = await priceWith({});
      expectOrdered(base, await priceWith({ spot: spot + (type === "call" ? 1 : -1) }));
      expectOrdered(base, await priceWith({ volatility: volatility + 0.01 }));
      expect(base.greeks.gamma).toBeGreaterThanOrEqual(0);
    }));

  test("invariant under scaling of spot and strike", () =>
    forAll(async ({ spot, strike }, priceWith) => {
      expectWithin(
        (await priceWith({ spot: spot * 370, strike: strike * 370 })).price / 370,
        (await priceWith({})).price,
        1e-7 * strike,
      );
    }));
});
