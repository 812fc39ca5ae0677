import { describe, expect, test } from "vitest";
import { priceProduct, scheduleDates, solveProduct } from "../../../src/node.js";
import { expectWithin, fixture, useEngine } from "../../support/index.js";

const { market, prices, solved, schedules } = fixture("term-sheets");
const engines = { cpu: useEngine({ backend: "cpu" }), gpu: useEngine({ backend: "gpu" }) };

describe.each(Object.keys(engines))("on the %s", (backend) => {
  test.each(prices)("$kind is $price", async ({ product, size, price, slack }) => {
    const result = await priceProduct(engines[backend], product, market);
    expectWithin(result.price, price, 5e-4 * size + slack);
    expect(result.errorEstimate).toBeLessThan(5e-4 * size);
    expect([result.warnings, result.run.backend]).toEqual([[], backend]);
  });
});

test.each(solved)("$field is solved for", async ({ product, field, price, value, slack }) => {
  const found = await solveProduct(engines.cpu, product, market, { field, price });
  expectWithin(found.value, value, found.errorEstimate + slack);
  expect(found.errorEstimate).toBeLessThan(0.02 * value);
  expectWithin(found.result.price, price, found.result.errorEstimate);
});

test.each(schedules)("the dates of $schedule", ({ schedule, dates }) => {
  expect(scheduleDates(schedule, { date: market.date })).toEqual(dates);
});
