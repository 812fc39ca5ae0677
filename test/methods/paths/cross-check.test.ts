import { expect, test } from "vitest";
import { checkProducts, PRODUCT_CHECKS } from "../../../bench/product-cross-check.js";
import { fieldsOf, pairNumber, pairsOf, pairwiseSheets } from "../../../bench/product-draws.js";
import { noteAgainstPlainPayoff } from "../../../bench/plain-note.js";
import { seededUniform } from "../../../src/jobs/benchmark/random-columns.js";
import { MODELS } from "../../../src/finance/models/registry.js";
import { SCHEDULE_FIELDS } from "../../../src/base/calendar/schedule.js";
import { PRODUCT_MARKET_FIELDS } from "../../../src/finance/market/stated-market.js";
import { COMMON_FIELDS } from "../../../src/finance/products/catalogue.js";
import { SCRIPT_FIELDS } from "../../../src/finance/products/parse-product.js";
import { describeProducts } from "../../../src/node.js";
import { useEngine } from "../../support/index.js";

const cpu = useEngine({ backend: "cpu" });
const sheets = pairwiseSheets(7);

const ofProducts = [
  ...describeProducts().flatMap(({ kind, fields }) => fields.map(({ name }) => `${kind}.${name}`)),
  ...SCRIPT_FIELDS.map((name) => `${name in COMMON_FIELDS ? "common" : "script"}.${name}`),
  "event.paymentDates",
  ...SCHEDULE_FIELDS.map((name) => `schedule.${name}`),
];
const ofMarkets = [
  ...PRODUCT_MARKET_FIELDS.map((name) => `market.${name}`),
  ...MODELS.flatMap(({ kind, parameters }) => Object.keys(parameters).map((name) => `${kind}.${name}`)),
];

test("the cases have every field of the schemas, so a new field must be drawn", () => {
  const drawn = new Set(sheets.flatMap((sheet) => Object.values(fieldsOf(sheet)).flat()));
  expect([...ofProducts, ...ofMarkets].filter((field) => !drawn.has(field))).toEqual([]);
});

test("and every field of a product meets every field of a market or a model", () => {
  const pairs = new Set(sheets.flatMap(pairsOf));
  const wanted = ofProducts.flatMap((own) => ofMarkets.map((other) => [own, other]));
  expect(wanted.filter((pair) => !pairs.has(pairNumber(...pair)))).toEqual([]);
});

test.each(Object.keys(PRODUCT_CHECKS))("%s", async (name) => {
  const found = await checkProducts(cpu, name, sheets.slice(-40), 7, /Greek/.test(name) ? 2 : 5);
  expect(found.length).toBeGreaterThan(1);
  expect(found.filter(({ gap }) => !(gap < 1.2))).toEqual([]);
});

test("random notes pay what a payoff that is written apart from their script does", async () => {
  const uniform = seededUniform(3);
  for (let k = 0; k < 120; k++) {
    const { gap, sheet } = await noteAgainstPlainPayoff(cpu, uniform);
    expect(gap, JSON.stringify(sheet)).toBeLessThan(1e-3);
  }
});
