// The Strategy tab's actions, without a browser.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stateInLink } from "../../../demo/shell/link-values.js";
import { holdingOf } from "../../../demo/strategy/leg-values.js";
import { PRESETS } from "../../../demo/strategy/presets.js";
import { ACTIONS, LINKING } from "../../../demo/strategy/state.js";
import { inputsOf, valueStrategy } from "../../../demo/strategy/work.js";
import { closedFormPrice, readSheet, riskOf } from "../../../src/node.js";
import { expectWithin, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu", threads: 0 });
const after = (start, ...actions) =>
  actions.reduce(
    (state, [name, ...given]) => ACTIONS[name](state, ...given),
    typeof start === "string" ? stateInLink(LINKING, start) : start,
  );

async function valued(state) {
  let shown;
  await valueStrategy(engine, inputsOf(state), { publish: (part) => (shown = part) });
  return shown;
}

const MARKET = { spot: 100, rate: 0.04, volatility: 0.25 };
const EUROPEAN = "spot=100&exercise=european";
/** Its volatility is 29.3%, at a yield of −30%. */
const QUOTED = {
  leg: {
    type: "call",
    strike: "100",
    expiry: "2026-02-20",
    price: String(
      closedFormPrice({
        ...MARKET,
        type: "call",
        strike: 100,
        expiry: 36 / 365,
        volatility: 0.293,
        dividendYield: -0.3,
      }),
    ),
  },
  life: "36d",
  market: {
    spot: "100",
    rate: "0.04",
    dividendYield: "-0.3",
    exercise: "european",
    date: "2026-01-15",
    dividends: "",
    multiplier: "100",
  },
  origin: "chain",
};

test("a typed spot moves a file's positions as `risk` does", async () => {
  const sheet = readSheet(readFileSync("examples/positions.csv"), { kind: "positions" });
  const positions = sheet.positions.filter(({ underlying }) => underlying === "XYZ");
  const state = after(
    "",
    ["openHoldings", { XYZ: holdingOf(positions) }, "XYZ"],
    ["typeMarket", "spot", "9"],
    ["typeMarket", "spot", "90"],
  );
  const { scenarios } = await riskOf(engine, { positions }, { spotShifts: [-0.1] });
  expectWithin((await valued(state)).profit.today, scenarios[0].profit, 1);
});

test("the first spot corrects the default, and the next moves an iron condor with no typed prices", async () => {
  const corrected = after(
    "",
    ["typeMarket", "exercise", "european"],
    ["typeMarket", "spot", "400"],
    ["leaveMarket", "spot"],
  );
  expect([corrected.legs[0].strike, (await valued(corrected)).profit.today]).toEqual(["380", 0]);
  const worth = (spot) =>
    corrected.legs.reduce(
      (sum, { side, type, strike }) =>
        sum +
        (side === "buy" ? 100 : -100) *
          closedFormPrice({ ...MARKET, spot, type, strike: Number(strike), expiry: 30 / 365 }),
      0,
    );
  expectWithin(
    (await valued(after(corrected, ["typeMarket", "spot", "440"]))).profit.today,
    worth(440) - worth(400),
    1e-6,
  );
  expectWithin(
    (await valued(after(corrected, ["slide", "percent", 10]))).profit.whatIf,
    worth(440) - worth(400),
    1e-6,
  );
});

test("a later date ages the legs, and an earlier one is refused", async () => {
  const state = after(`${EUROPEAN}&date=2026-01-15&legs=1,put,100,30d`, ["typeMarket", "date", "2026-01-25"]);
  const worth = (days) => 100 * closedFormPrice({ ...MARKET, type: "put", strike: 100, expiry: days / 365 });
  expectWithin((await valued(state)).profit.today, worth(20) - worth(30), 1e-6);
  await expect(valued(after(state, ["typeMarket", "date", "2026-01-05"]))).rejects.toMatchObject({
    field: "entryDate",
  });
  await expect(valued(after(state, ["typeMarket", "date", "2026-03-05"]))).rejects.toMatchObject({
    field: "legs[0].expiry",
  });
});

test("the spot at expiry is the one after the dividends", async () => {
  const { outlook } = await valued(after("spot=100&dividends=10d:2&legs=1,put,100,30d,3"));
  expectWithin(outlook.breakevens[0], 97, 1e-6);
  expectWithin(outlook.chance, 0.41, 0.01);
});

test.each([
  ["after a move", after("", ["addQuote", QUOTED, 1], ["typeMarket", "spot", "102"]), 1],
  ["beside legs typed at another spot and date", after("spot=97&legs=1,put,95,30d,2;100,stock"), 3],
])("a quote keeps its own volatility %s", async (_, before, legs) => {
  const state = after(before, ["addQuote", QUOTED, 1]);
  expect(state.legs).toHaveLength(legs);
  expectWithin((await valued(state)).strategy.entered.at(-1).volatility, 0.293, 1e-6);
});

test("other legs do not inherit a quote's yield", async () => {
  const { strategy } = await valued(after("", ["addQuote", QUOTED, 1], ["choosePreset", "Straddle"]));
  expectWithin(
    strategy.entered[0].price,
    closedFormPrice({ ...MARKET, type: "call", strike: 100, expiry: 30 / 365 }),
    1e-9,
  );
});

test("a minus sign shows as Sell, and a cleared Paid keeps its field", () => {
  const [leg] = after(
    "legs=1,call,100,30d,3,,2.5",
    ["typeLeg", 0, "quantity", "-2"],
    ["typeLeg", 0, "paid", ""],
  ).legs;
  expect(leg).toMatchObject({ side: "sell", quantity: "2", paid: "" });
});

test("after any actions, a fresh load of the link has the same inputs", () => {
  const place = fc.nat(3);
  const text = fc.constantFrom("", "90", " 101.50", "-2", "4,5", "30d");
  const action = fc.oneof(
    fc.tuple(fc.constant("typeMarket"), fc.constantFrom("spot", "volatility", "rate"), text.filter(Boolean)),
    fc.tuple(fc.constant("typeMarket"), fc.constantFrom("entrySpot", "dividendYield", "multiplier"), text),
    fc.tuple(fc.constant("typeMarket"), fc.constant("date"), fc.constantFrom("", "2026-01-15", "2026-02-01")),
    fc.constant(["leaveMarket", "spot"]),
    fc.tuple(fc.constant("choosePreset"), fc.constantFrom(...Object.keys(PRESETS))),
    fc.tuple(
      fc.constant("typeLeg"),
      place,
      fc.constantFrom("strike", "price", "volatility", "paid", "entrySpot"),
      text,
    ),
    fc.tuple(fc.constant("typeLeg"), place, fc.constant("quantity"), fc.constantFrom("3", "-2", "")),
    fc.tuple(fc.constant("typeLeg"), place, fc.constant("type"), fc.constantFrom("put", "stock")),
    fc.tuple(fc.constantFrom("removeLeg", "showOwnTerms", "addLeg"), place),
    fc.tuple(fc.constant("slide"), fc.constantFrom("days", "points", "percent"), fc.constantFrom(0, 3.5, 7)),
    fc.tuple(fc.constantFrom("addQuote", "startWithQuote"), fc.constant(QUOTED), fc.constantFrom(1, -1)),
  );
  const survives = fc.property(fc.array(action, { maxLength: 12 }), (actions) => {
    const state = after("", ...actions);
    expect(inputsOf(after(String(new URLSearchParams(LINKING.toLink(state)))))).toEqual(inputsOf(state));
  });
  fc.assert(survives, { seed: 41, numRuns: 1000 });
});
