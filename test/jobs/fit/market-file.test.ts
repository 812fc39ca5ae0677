import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { contractFromFields, readMarket, readSheet } from "../../../src/node.js";
import { expectWithin, MEAN, mesoprice, useEngine, useFolder } from "../../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });
const folder = useFolder();
const STORED = "test/fixtures/market-v1.json";
const DAX = "test/fixtures/dax-2002-07-05.csv";
const text = readFileSync(STORED, "utf8");
const PUT = { type: "put", strike: 4000, expiry: 168 / 365 };
const QUOTED = Number(/put,4000,168,.*,(.*)/.exec(readFileSync(DAX, "utf8"))[1]);

test("a market stored in version 1 opens whole, and still gives its quotes", async () => {
  const stored = readMarket(text);
  expect(stored).toEqual(JSON.parse(text));
  expectWithin((await engine.price({ ...stored.market, ...PUT }, MEAN)).price, QUOTED, 2);
});

test.each([
  [text.slice(0, 900), /is damaged.*Make it again/],
  ["", /is damaged|empty/],
  ["[1]", /no market file/],
  [text.replace('"version":1', '"version":4'), /version 4, which is newer.*upgrade/],
  [text.replace(/"spot":[\d.]+/, '"spot":null'), /damaged: market.spot must be/],
  [text.replace('"spot"', '"strike":1,"spot"'), /market.strike is not a known field/],
  [text.replace(/"values":\[\[[\d.]+,/, '"values":[['), /market.volatility.values must be/],
])("a damaged or newer file is refused (%#)", (damaged, message) =>
  expect(() => readMarket(damaged)).toThrow(message),
);

test("fields outrank a market, and a market outranks a book's columns", () => {
  const model = { kind: "heston", v0: 0.04, kappa: 1, theta: 0.04, xi: 0.5, rho: -0.5 };
  const market = { spot: 100, rate: 0.03, model };
  expect(contractFromFields({ ...PUT, spot: "90", rho: "0.1" }, market)).toMatchObject({
    spot: 90,
    rate: 0.03,
    model: { ...model, rho: 0.1 },
  });
  expect(
    contractFromFields({ ...PUT, model: "black-scholes", volatility: "20%" }, market).model,
  ).toBeUndefined();
  for (const book of [
    "type,strike,expiry,spot,vol\nput,95,1,7,0.2",
    '[{"type":"put","strike":95,"expiry":1,"spot":7,"volatility":0.2}]',
  ])
    expect(readSheet(book, { market, rate: 0.01 }).rows[0].contract).toMatchObject({
      spot: 100,
      rate: 0.01,
      model,
      volatility: undefined,
    });
});

test("fit writes what it prints, and price and book take it", () => {
  const [out, plot, book] = ["market.json", "fit.svg", "book.csv"].map((name) => join(folder, name));
  const fit = mesoprice(`fit ${DAX} --out ${out} --plot ${plot} --json`);
  expect(readFileSync(out, "utf8")).toBe(fit.stdout);
  expect(JSON.parse(fit.stdout)).toMatchObject({ version: 1, fit: { quotes: 104 } });
  expect(readFileSync(plot, "utf8").match(/<title>\d+ days/g)).toHaveLength(8);
  const priced = mesoprice(
    `price --market ${out} --type put --strike 4000 --expiry ${PUT.expiry} --method mean --json`,
  );
  expectWithin(JSON.parse(priced.stdout).price, QUOTED, 2);
  writeFileSync(book, "type,strike,days\nput,4000,168");
  expectWithin(
    JSON.parse(mesoprice(`book ${book} --market ${out} --method mean --json`).stdout)[0].price,
    QUOTED,
    2,
  );
  expect(mesoprice(`book ${book} --market ${out} --out ${out}`).stderr).toMatch(/would overwrite/);
  expect(mesoprice(`fit ${DAX} --model heston`).stdout).toMatch(/kappa 15.67[^]*all +104 +1.31 +no spreads/);
});

test("a fit that fails leaves the old market, and a bad one is named", () => {
  const out = join(folder, "kept.json");
  writeFileSync(out, "old");
  const failed = mesoprice(`fit - --out ${out} --spot 100`, { input: "type,strike,days,last\nput,90,30,1" });
  expect([failed.status, readFileSync(out, "utf8"), existsSync(`${out}.part`)]).toEqual([2, "old", false]);
  const priced = mesoprice(`price --market ${out} --type put --strike 1 --expiry 1`);
  expect([priced.status, priced.stderr]).toEqual([
    2,
    expect.stringMatching(/--market .*kept.json is damaged/),
  ]);
});
