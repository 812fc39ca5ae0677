import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { closedFormPrice, digitsThatHold } from "../../src/node.js";
import { expectWithin, fixture, MEAN, PUT, real, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "cpu" });
const CALL = { type: "call", spot: 100, strike: 100, expiry: 1, rate: 0.03, volatility: 0.2 };

test.each(fixture("corners"))("$kind: $field is within its bound, and right or warned of", async (row) => {
  const { volatility } = row.contract;
  const contract = {
    ...row.contract,
    volatility: typeof volatility === "string" ? eval(volatility) : volatility,
  };
  const result = await engine.price(contract, row.options);
  const greek = row.field.split(".")[1];
  const [value, bound] = greek
    ? [result.greeks[greek], result.greekErrors[greek]]
    : [result.price, result.errorEstimate];
  expectWithin(value, row.expected, bound);
  if (row.kind === "few-realizations") expect(result.warnings.join()).toContain("tolerance");
  else expectWithin(value, row.expected, row.slack);
});

describe("greekErrors", () => {
  test.each(["ensemble", "mean"])("hold for QuantLib's Greeks by %s, and are small", async (method) => {
    const rows = fixture("greeks").filter(({ contract }) => contract.exercise !== "american");
    expect(rows.length).toBeGreaterThan(5);
    for (const { contract, greeks } of rows) {
      const result = await engine.price(contract, { method, greeks: true });
      for (const [name, value] of Object.entries(greeks)) {
        expectWithin(result.greeks[name], value, result.greekErrors[name], contract);
        expect(result.greekErrors[name]).toBeLessThan(0.05 * Math.abs(value));
      }
    }
  });

  test("name the same Greeks as the result", async () => {
    for (const contract of [PUT, { ...PUT, expiry: 0 }, { ...PUT, volatility: 0 }]) {
      for (const greeks of [false, true]) {
        const result = await engine.price(contract, { ...MEAN, greeks });
        expect(Object.keys(result.greekErrors).sort()).toEqual(Object.keys(result.greeks).sort());
      }
    }
  });

  test("next to a knock-out, an ensemble's theta agrees from seed to seed or says where it came from", async () => {
    const contract = { ...CALL, barrier: { kind: "down-out", level: 99.5 } };
    const exact =
      (closedFormPrice({ ...contract, expiry: 0.999 }) - closedFormPrice({ ...contract, expiry: 1.001 })) /
      0.002;
    for (const seed of [1, 2, 3]) {
      const { greeks, greekErrors } = await engine.price(contract, { seed });
      expectWithin(greeks.theta, exact, greekErrors.theta);
      expect(greekErrors.theta).toBeLessThan(0.01);
    }
  });

  test("a run that the caller made noisy keeps its own Greeks, and warns", async () => {
    const contract = { ...CALL, barrier: { kind: "down-out", level: 99.5 } };
    const { warnings, run } = await engine.price(contract, {
      realizations: 4,
      batches: 4,
      nodes: 64,
      greeks: true,
    });
    expect(run.greeksByMean ?? []).toEqual([]);
    expect(warnings.join()).toContain("Not every Greek");
  });
});

test("a one-day spike in a volatility function counts, whichever day it is on", async () => {
  await fc.assert(
    fc.asyncProperty(real(0, 364), async (day) => {
      const volatility = (_, time) => (time >= day / 365 && time < (day + 1) / 365 ? 1.5 : 0.2);
      const { price, errorEstimate } = await engine.price({ ...CALL, volatility }, MEAN);
      const exact = closedFormPrice({ ...CALL, volatility: Math.sqrt(0.04 + (2.25 - 0.04) / 365) });
      expectWithin(price, exact, Math.min(errorEstimate, 0.01));
    }),
    { seed: 1, numRuns: 12 },
  );
});

test("a European that meets 1e-8 of its strike does not warn", async () => {
  const { price, warnings } = await engine.price(CALL, { ...MEAN, tolerance: 1e-6 });
  expectWithin(price, closedFormPrice(CALL), 1e-6);
  expect(warnings).toEqual([]);
});

test.each([
  [0.123456, 0.002, "0.123"],
  [-12.3456, 0.3, "-12.3"],
  [1234.5, 40, "1230"],
  [-0.0004, 0.02, "0.00"],
  [0, 0, "0"],
  [-1, 0, "-1.00000"],
])("%d ± %d shows as %s", (value, bound, text) => expect(digitsThatHold(value, bound)).toBe(text));

test("a table under escrowed dividends gives what the same function does, with firm Greeks", async () => {
  const put = {
    type: "put",
    spot: 100,
    strike: 100,
    expiry: 1,
    rate: 0.05,
    dividends: [
      { time: 0.3, amount: 8 },
      { time: 0.9, amount: 4 },
    ],
    dividendModel: "escrowed",
  };
  const [table, formula] = await Promise.all(
    [
      { spots: [70, 130], times: [1], values: [[0.4, 0.16]] },
      (spot) => Math.min(0.4, Math.max(0.16, 0.68 - 0.004 * spot)),
    ].map((volatility) => engine.price({ ...put, volatility }, { ...MEAN, greeks: true })),
  );
  expectWithin(table.price, formula.price, 1e-4);
  expectWithin(table.greeks.rho, formula.greeks.rho, 0.01);
  expect(table.warnings).toEqual([]);
});
