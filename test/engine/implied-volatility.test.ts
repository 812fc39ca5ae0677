import { expect, test } from "vitest";
import { closedFormPrice, ImpliedVolatilityError } from "../../src/node.js";
import { expectWithin, fixture, MEAN, PUT, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "cpu" });
const refusalOf = (contract, price) => engine.impliedVolatility(contract, price).catch((error) => error);

test.each([0.001, 0.02, 0.3, 3, 12])("Europeans give back a volatility of %d", async (volatility) => {
  for (const [type, expiry, deviations] of [
    ["call", 0.1, 0],
    ["put", 0.5, 1],
    ["call", 1 / 365, -3],
    ["put", 0.25, -2],
  ]) {
    const spot = 100 * Math.exp(Math.min(2, volatility * Math.sqrt(expiry)) * deviations - 0.03 * expiry);
    const contract = { type, spot, strike: 100, expiry, rate: 0.03 };
    expectWithin(
      (await engine.impliedVolatility(contract, closedFormPrice({ ...contract, volatility }))) / volatility,
      1,
      1e-3,
      contract,
    );
  }
});

test("the references give back their volatility, or are at their payoff and say so", async () => {
  for (const { contract, price } of [
    ...fixture("black-scholes"),
    ...fixture("features").filter(({ contract }) => !contract.barrier),
  ]) {
    const { volatility, ...rest } = contract;
    const found = await refusalOf(rest, price);
    if (typeof found === "number") expectWithin(found / volatility, 1, 5e-3, contract);
    else {
      expect(found.reason, JSON.stringify(contract)).toBe("undetermined");
      expectWithin(price, (await engine.price({ ...rest, volatility: 0 })).price, 1e-6 * contract.strike);
    }
  }
});

test.each([
  [{ spot: 40, expiry: 0.5 }, 0.001],
  [{ expiry: 0.1 }, 11],
  [{ spot: 70, expiry: 10, rate: 0.09 }, 0.85],
])("Americans with %j give back a volatility of %d", async (changes, volatility) => {
  const contract = { ...PUT, ...changes, volatility };
  const { price } = await engine.price(contract, { ...MEAN, tolerance: Math.min(1e-3, volatility * 1e-3) });
  expectWithin((await engine.impliedVolatility(contract, price)) / volatility, 1, 2e-3);
});

test("a quote outside the bounds gets the reason and the bound", async () => {
  const call = { type: "call", spot: 4127.83, strike: 2600, expiry: 133 / 252, rate: 0.01 };
  const low = await refusalOf(call, 1529.75);
  expect(low).toBeInstanceOf(ImpliedVolatilityError);
  expect(low).toMatchObject({
    reason: "below-lower-bound",
    field: "price",
    message: expect.stringContaining("1541.52"),
  });
  expect(await refusalOf(call, 4200)).toMatchObject({
    reason: "above-upper-bound",
    bound: expect.closeTo(4127.83),
  });
  expect(await refusalOf(PUT, 3.9)).toMatchObject({ reason: "below-lower-bound", bound: expect.closeTo(4) });
});

test.each([
  ["an American at its payoff", PUT, 4],
  ["an American a rounding error above its payoff", PUT, 4.000001],
  ["a price of zero", { ...PUT, spot: 50 }, 0],
  ["an option at expiry", { ...PUT, expiry: 0 }, 4.5],
])("%s determines no volatility", async (_, contract, price) => {
  expect(await refusalOf(contract, price)).toMatchObject({
    reason: "undetermined",
    message: expect.stringContaining("does not determine"),
  });
});

test("what cannot be inverted is refused by name", async () => {
  expect((await refusalOf({ ...PUT, barrier: { kind: "up-out", level: 50 } }, 4.2)).field).toBe("barrier");
  expect(await refusalOf(PUT, NaN)).toMatchObject({ name: "InputError", field: "price" });
});
