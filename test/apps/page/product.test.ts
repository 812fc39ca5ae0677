// The Product and Price tabs' actions, without a browser.
import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { GROUPS } from "../../../demo/price/fields.js";
import { shownFields } from "../../../demo/ui/form.js";
import { PRESETS } from "../../../demo/price/presets.js";
import * as price from "../../../demo/price/state.js";
import { PRODUCTS } from "../../../demo/product/fields.js";
import { readSheetOrMarket } from "../../../demo/product/sheet-file.js";
import { LINKING, sheetOf } from "../../../demo/product/sheet.js";
import { ACTIONS } from "../../../demo/product/state.js";
import { stateInLink } from "../../../demo/shell/link-values.js";
import { priceProduct } from "../../../src/node.js";
import { useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });
const read = (path) => JSON.parse(readFileSync(path, "utf8"));
const after = (link, ...actions) =>
  actions.reduce((state, [name, ...given]) => ACTIONS[name](state, ...given), stateInLink(LINKING, link));
const reloaded = (linking, state) => stateInLink(linking, String(new URLSearchParams(linking.toLink(state))));
const plain = (value) => JSON.parse(JSON.stringify(value));
const FITTED = { market: { spot: 50, rate: 0.03, volatility: 0.2 }, date: "2026-01-15", name: "fit" };
const NAMED = {
  date: "2026-06-18",
  rates: { USD: 0.04 },
  assets: [{ name: "A", spot: 80, volatility: 0.2 }],
  fixings: { A: { "2026-01-15": 75 } },
};
const SHEETS = ["autocallable", "cliquet", "target-forward"].map((name) => read(`examples/${name}.json`));

test("a fitted market keeps a typed strike, moves an example's, and brings its own date", () => {
  const start = [
    ["loadSheet", SHEETS[0], "sheet"],
    ["chooseKind", "asian"],
  ];
  const sheetAfter = (...typing) =>
    sheetOf(after("", ...start, ...typing, ["chooseMarket", "fitted", 50]), FITTED);
  expect(sheetAfter(["typeTerm", "strike", "110"])).toMatchObject({
    product: { strike: 110 },
    date: FITTED.date,
  });
  expect(sheetAfter().product.strike).toBe(50);
});

test("a correlation that is typed just after an asset stays", () => {
  const state = after(
    "",
    ["addAsset"],
    ["typeAsset", 1, "spot", "90"],
    ["typePair", 1, 0, "0.2"],
    ["addAsset"],
    ["removeAsset", 2],
  );
  expect(sheetOf(state).market.correlation).toBe(0.2);
});

test("Load takes the markets of every stored version", async () => {
  for (const name of readdirSync("test/fixtures").filter((each) => each.startsWith("market-v"))) {
    const { loaded } = await readSheetOrMarket(new File([readFileSync(`test/fixtures/${name}`)], name));
    expect(plain(sheetOf(after("kind=asian", ["loadMarket", loaded])).market)).toEqual(plain(loaded.market));
  }
});

test.each([
  ...SHEETS,
  ...readdirSync("examples/notes").map((name) => ({
    ...read(`examples/notes/${name}`),
    market: read("examples/market.json").market,
  })),
])("a sheet keeps its name and its price through the forms: $name", async (sheet) => {
  const priceOf = async ({ product, market, date }) =>
    (await priceProduct(engine, product, market, { date, paths: 256 })).price;
  const own = sheetOf(after("", ["loadSheet", sheet, "file"]));
  expect([own.name, await priceOf(own)]).toEqual([sheet.name, await priceOf(sheet)]);
});

test("after any actions, a fresh load of the link gives the same term sheet", () => {
  const [place, number] = [fc.nat(2), fc.constantFrom("0.3", "95", " 1.50")];
  const action = fc.oneof(
    fc.tuple(
      fc.constant("chooseKind"),
      fc.constantFrom("script", ...PRODUCTS.map(({ kind }) => kind)),
      fc.constant(50),
    ),
    fc.tuple(
      fc.constant("typeTerm"),
      fc.constantFrom("strike", "notional", "coupon.amount", "paymentLag"),
      number,
    ),
    fc.tuple(fc.constant("typeMarket"), fc.constant("model"), fc.constantFrom("", "heston", "merton")),
    fc.tuple(fc.constant("chooseMarket"), fc.constantFrom("", "fitted"), fc.constant(50)),
    fc.constant(["loadMarket", { market: NAMED, name: "named" }]),
    fc.tuple(fc.constant("loadSheet"), fc.constantFrom(...SHEETS), fc.constant("file")),
    fc.tuple(
      fc.constantFrom("addAsset", "removeAsset", "addEvent", "removeEvent", "addFixing", "removeFixing"),
      place,
    ),
    fc.tuple(
      fc.constant("typeAsset"),
      place,
      fc.constantFrom("name", "spot", "volatility", "dividendYield"),
      number,
    ),
    fc.tuple(fc.constant("typePair"), fc.constant(1), fc.constant(0), fc.constantFrom("0.3", "-0.2", "")),
    fc.tuple(fc.constant("typeFixing"), place, fc.constant(0), fc.constantFrom("2026-02-02", "2026-03-02")),
    fc.tuple(fc.constant("typeFixing"), place, fc.constant(1), number),
    fc.tuple(fc.constant("typeEvent"), place, fc.constant("script"), fc.constant("pay(spot & 1);\n")),
    fc.tuple(fc.constant("typeRun"), fc.constant("date"), fc.constantFrom("", "2026-05-04")),
    fc.tuple(fc.constant("rename"), fc.constantFrom("", "A & B")),
  );
  const survives = fc.property(fc.array(action, { maxLength: 12 }), (actions) => {
    const state = after("", ...actions);
    expect(plain(sheetOf(reloaded(LINKING, state), FITTED))).toEqual(plain(sheetOf(state, FITTED)));
  });
  fc.assert(survives, { seed: 41, numRuns: 600 });
});

test("after any typing on the Price tab, its link loads to the same values", () => {
  const typing = fc.oneof(
    fc.tuple(fc.constant("preset"), fc.constantFrom(...Object.keys(PRESETS))),
    fc.tuple(
      fc.constantFrom("spot", "volatility", "price", "rate", "realizations", "barrierLevel"),
      fc.constantFrom("7.50", "20", "5%"),
    ),
    fc.tuple(fc.constant("model"), fc.constantFrom("", "heston", "kou")),
    fc.tuple(fc.constant("barrierKind"), fc.constantFrom("", "up-out", "double-in")),
  );
  const survives = fc.property(fc.array(typing, { maxLength: 10 }), (all) => {
    const state = all.reduce(
      (before, [name, text]) =>
        shownFields(GROUPS, before.texts).some((field) => field.name === name)
          ? price.ACTIONS.type(before, name, text)
          : before,
      stateInLink(price.LINKING),
    );
    expect(price.LINKING.toLink(reloaded(price.LINKING, state))).toEqual(price.LINKING.toLink(state));
  });
  fc.assert(survives, { seed: 41, numRuns: 600 });
});
