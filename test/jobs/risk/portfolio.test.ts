import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { createEngine, priceProduct, readSheet, riskOf } from "../../../src/node.js";
import reference from "../../fixtures/portfolio.json";

const { trades, market, history } = reference;
let engine;
beforeAll(async () => void (engine = await createEngine({ backend: "cpu" })));
afterAll(() => engine.dispose());

const tradeOf = (id) => trades.find((trade) => trade.id === id);
const gapOf = (ours, value, { slack }, right) =>
  Math.abs(value - right) / (ours.errorEstimate + slack + 1e-9);
const sensitivity = ({ sensitivities }, { greek, of, with: other, expiry }) =>
  sensitivities.find(
    (each) =>
      each.greek === greek &&
      each.expiry === expiry &&
      [each.of, each.with].sort().join() === [of, other].sort().join(),
  );
const quick = { greeks: false, tolerance: 4e-3 };

describe.each(["cpu", "gpu"])("the reference book on %s", (backend) => {
  test("has every figure within its bound", async () => {
    const own = await createEngine({ backend });
    const isFull = backend === "cpu";
    const risk = await riskOf(
      own,
      { trades, market },
      {
        spotShifts: [-0.2, 0.1],
        volatilityShifts: [0, 0.05],
        ...(isFull ? { history, confidence: 0.98 } : { tolerance: 3e-3 }),
      },
    );
    own.dispose();
    expect(risk.warnings).toEqual([]);
    reference.positions.forEach((row, k) => {
      expect(risk.positions[k].id).toBe(row.id);
      expect(gapOf(risk.positions[k], risk.positions[k].value, row, row.value), row.id).toBeLessThan(1);
    });
    expect(risk.positions[0]).toMatchObject({ method: "paths", backend, currency: "USD" });
    for (const row of reference.sensitivities) {
      const ours = sensitivity(risk, row);
      expect(gapOf(ours, ours.value, row, row.value), JSON.stringify([row, ours])).toBeLessThan(1);
      if (isFull)
        expect(ours.errorEstimate, JSON.stringify(ours)).toBeLessThan(row.slack + 0.1 * Math.abs(row.value));
    }
    reference.scenarios.forEach((row, k) =>
      expect(gapOf(risk.scenarios[k], risk.scenarios[k].profit, row, row.profit)).toBeLessThan(1),
    );
    if (!isFull) return;
    const { valueAtRisk } = risk;
    for (const name of ["value", "expectedShortfall"])
      expect(
        gapOf(valueAtRisk, valueAtRisk[name], reference.valueAtRisk, reference.valueAtRisk[name]),
      ).toBeLessThan(1);
    expect(valueAtRisk.errorEstimate).toBeLessThan(0.02 * valueAtRisk.value);
    expect(valueAtRisk.days.map(({ date }) => date)).toEqual(history.dates.slice(1));
    expect(risk.events).toContainEqual({
      id: "live, with a coupon on its way",
      date: "2026-06-24",
      expected: 15_000,
      errorEstimate: 0,
      stopProbability: 0,
    });
    expect(risk.positions[0].barrierDistance).toBeCloseTo(1 - 0.6 / (238 / 250), 9);
  });
});

describe("the profit since an earlier day", () => {
  const { previous } = reference.explain;

  test("is the reference's, in steps that add up, and what did not move has none", async () => {
    const { explain } = await riskOf(
      engine,
      { trades: reference.explain.trades.map(tradeOf), market },
      { greeks: false, previous },
    );
    expect(gapOf(explain, explain.profit, reference.explain, reference.explain.profit)).toBeLessThan(1);
    expect(explain.steps.reduce((sum, { profit }) => sum + profit, 0)).toBeCloseTo(explain.profit, 6);
    const still = explain.steps.filter(({ profit }) => profit === 0).map(({ cause }) => cause);
    expect(still).toEqual(["rates", "dividends", "correlation", "spread"]);
  });

  test("counts a coupon and a dividend that were received", async () => {
    const marketOn = (date, spot) => ({
      date,
      rate: 0,
      assets: [{ name: "A", spot, volatility: 0.2, dividends: [{ time: "2026-06-16", amount: 2 }] }],
      fixings: { A: { "2026-06-16": 98 } },
    });
    const product = {
      kind: "note",
      notional: 100,
      initial: [100],
      coupon: { times: ["2026-06-16", "2026-12-16"], amount: 0.03 },
      redemption: { floor: 1 },
    };
    const book = {
      trades: [{ product }, { underlying: "A", quantity: 10 }],
      market: marketOn("2026-06-17", 99),
    };
    const { explain } = await riskOf(engine, book, { ...quick, previous: marketOn("2026-06-15", 100) });
    expect(explain.profit).toBeCloseTo(10, 3);
    expect(explain.steps[1]).toMatchObject({ cause: "spot", profit: expect.closeTo(10, 3) });
  });

  test.each([
    ["rates", { rates: { ...market.rates, USD: 0.05 } }],
    ["spread", { issuers: { ...market.issuers, "North Bank": 0.02 } }],
    ["correlation", { correlation: { others: 0.1 } }],
    ["dividends", { assets: market.assets.map((asset) => ({ ...asset, dividendYield: 0.05 })) }],
  ])("puts a change of %s under its cause", async (cause, earlier) => {
    const { explain } = await riskOf(
      engine,
      { trades: [trades[0]], market },
      { ...quick, previous: { ...market, ...earlier } },
    );
    expect(explain.steps.filter(({ profit }) => profit !== 0).map((step) => step.cause)).toEqual([cause]);
  });
});

describe("a trade", () => {
  test("has the same price in any place, and a note against its short leaves nothing", async () => {
    const [alone, among] = await Promise.all(
      [
        [trades[1]],
        [trades[2], trades[1], { ...trades[1], quantity: 200 }, { ...trades[2], quantity: -300 }],
      ].map((own) => riskOf(engine, { trades: own, market }, quick)),
    );
    expect(among.positions[1].price).toBe(alone.positions[0].price);
    expect(Math.abs(among.summary.value)).toBeLessThan(1e-6);
    expect(among.summary.errorEstimate).toBeLessThan(among.positions[1].errorEstimate / 4);
  });

  test.each([
    [{ product: { ...trades[3].product, underlyings: ["GHJ"] } }, /did you mean GHI/],
    [{ product: { ...trades[3].product, currency: "GBP" } }, /market\.(rates|fx)\./],
    [{ underlying: "ABC", qty: 5 }, /qty .* use quantity/],
    [{ underlying: "ABC", quantity: "5" }, /quantity must be a number/],
    [{ underlying: "ABC", strike: 90 }, /move it inside "contract"/],
    [
      { underlying: "ABC", contract: { type: "put", strike: 90, expiry: "2026-01-16" } },
      /before the market's date/,
    ],
    [
      { underlying: "ABC", contract: { type: "put", strike: 90, expiry: 1, spot: 3 } },
      /contract\.spot is not a known field/,
    ],
    [{}, /underlying is missing/],
  ])("that is faulty fails alone, and is named in every total: %j", async (faulty, message) => {
    const book = { trades: [{ id: "bad", ...faulty }, tradeOf("shares")], market };
    const risk = await riskOf(engine, book, {
      spotShifts: [0.1],
      history,
      previous: reference.explain.previous,
    });
    expect(risk.positions[0].error).toMatch(message);
    expect(risk.summary.value).toBe(-36_900);
    for (const total of [
      risk.summary,
      ...risk.sensitivities,
      ...risk.scenarios,
      risk.valueAtRisk,
      risk.explain,
    ])
      expect(total.missing).toEqual(["bad"]);
  });

  test("keeps volatilities by strike, unless told otherwise", async () => {
    const product = {
      kind: "note",
      notional: 200,
      underlyings: ["IDX"],
      initial: [200],
      redemption: { time: "2027-06-17", buffer: 0.1 },
    };
    const put = {
      underlying: "IDX",
      quantity: -1,
      contract: { type: "put", strike: 180, expiry: "2027-06-17" },
    };
    const deltas = [];
    for (const sticky of ["moneyness", "strike", "table"]) {
      const { positions } = await riskOf(
        engine,
        { trades: [{ product }, put], market },
        { sticky, greeks: ["delta"] },
      );
      const [note, option] = positions.map(({ sensitivities: [delta] }) => delta);
      expect(Math.abs(note.value - option.value), sticky).toBeLessThan(
        1.5 * (note.errorEstimate + option.errorEstimate),
      );
      deltas.push(option.value);
    }
    expect(deltas[1] - deltas[0]).toBeGreaterThan(0.05);
    expect(deltas[2] - deltas[1]).toBeGreaterThan(0.05);
  });

  test("on the inverse of a pair reports along the pair, as a full revaluation moves", async () => {
    const product = {
      kind: "basket",
      type: "call",
      strike: 0.9,
      expiry: 1,
      underlyings: ["USDEUR"],
      currency: "EUR",
    };
    const risk = await riskOf(
      engine,
      { trades: [{ product, quantity: 1e4 }], market },
      { spotShifts: [{ EURUSD: 0.01 }, { EURUSD: -0.01 }, 0.1], tolerance: 1e-4 },
    );
    const [up, down, unnamed] = risk.scenarios.map(({ profit }) => profit);
    expect(sensitivity(risk, { greek: "delta", of: "EURUSD" }).value / ((up - down) / 0.0216)).toBeCloseTo(
      1,
      1,
    );
    expect(
      sensitivity(risk, { greek: "gamma", of: "EURUSD" }).value / ((up + down) / 0.0108 ** 2),
    ).toBeCloseTo(1, 1);
    expect(unnamed).toBe(0);
  });
});

describe("days that pass in a scenario", () => {
  const flat = { date: "2026-06-17", rate: 0.03, assets: [{ name: "A", spot: 100, volatility: 0.25 }] };
  const times = ["2026-06-22", "2026-12-22", "2027-06-22"];
  const product = {
    kind: "note",
    notional: 100,
    initial: [100],
    coupon: { times, amount: 0.04, barrier: 0.8, memory: true },
    autocall: { times },
    redemption: { barrier: 0.6 },
  };

  test.each([
    [2, -0.05],
    [10, -0.25],
    [10, -0.1],
    [10, 0.05],
  ])("give what the later market gives: %i days, %f", async (days, shift) => {
    const { scenarios, summary } = await riskOf(
      engine,
      { trades: [{ product }], market: flat },
      { greeks: false, days: [days], spotShifts: [shift] },
    );
    const spot = 100 * (1 + shift);
    const later = {
      ...flat,
      date: `2026-06-${17 + days}`,
      assets: [{ ...flat.assets[0], spot }],
      fixings: { A: { "2026-06-22": spot } },
    };
    const { price, errorEstimate } = await priceProduct(engine, product, later);
    const cash = days < 5 ? 0 : 4 * (spot >= 80) + 100 * (spot >= 100);
    expect(Math.abs(summary.value + scenarios[0].profit - price - cash)).toBeLessThan(
      errorEstimate + summary.errorEstimate + scenarios[0].errorEstimate,
    );
  });

  test("let an issuer call, and a held rule's loss is in the bound", async () => {
    const callable = { ...product, autocall: undefined, call: { times: times.slice(0, 2) } };
    const { scenarios, summary } = await riskOf(
      engine,
      { trades: [{ product: callable }], market: flat },
      { ...quick, days: [0, 10], spotShifts: [-0.25, 0.3] },
    );
    expect(summary.value + scenarios[3].profit).toBeCloseTo(104, 6);
    const fallen = await priceProduct(
      engine,
      callable,
      { ...flat, assets: [{ ...flat.assets[0], spot: 75 }] },
      { tolerance: 0.1 },
    );
    expect(Math.abs(summary.value + scenarios[0].profit - fallen.price)).toBeLessThan(
      fallen.errorEstimate + summary.errorEstimate + scenarios[0].errorEstimate,
    );
  });
});

describe("brokers' rows", () => {
  const sheet = { id: "XS0000000017", product: trades[3].product };

  test.each([
    ["units", "XS0000000017,Geared note,25,1010,25250"],
    ["face value", "XS0000000017,Geared note,25000,101,25250"],
  ])("take the term sheet of their id, in %s", async (_, line) => {
    const { positions, leftOut } = readSheet(
      `Symbol,Description,Quantity,Price,Market Value\n${line}\nDEF,DEF Inc,10,40,400\nZZZ,ZZZ Inc,2,50,100`,
      { kind: "positions" },
    );
    const risk = await riskOf(
      engine,
      { trades: [sheet], positions, leftOut, market },
      { ...quick, spotShifts: [0.1] },
    );
    const [note, known, other] = risk.positions;
    expect(note).toMatchObject({ id: sheet.id, quantity: 25, mark: 1010 });
    expect(Math.abs(note.price - 152_523.01 / 150)).toBeLessThan(note.errorEstimate / 25);
    expect([known.value, known.mark, other.value]).toEqual([410, 40, 100]);
    expect(risk.summary.value).toBeCloseTo(note.value + 510, 6);
  });
});

describe("a book", () => {
  test("gives each report the same figures, whichever others are asked for", async () => {
    const { previous } = reference.explain;
    const own = { trades: trades.filter(({ product }) => product).slice(0, 1), market };
    const asked = [{ greeks: ["delta"] }, { previous }, { spotShifts: [-0.1] }];
    const all = await riskOf(engine, own, Object.assign({ tolerance: 4e-3, history }, ...asked));
    for (const [k, report] of ["sensitivities", "explain", "scenarios"].entries())
      expect((await riskOf(engine, own, { ...quick, ...asked[k] }))[report]).toEqual(all[report]);
  });

  test("beyond the limits is refused before any work", async () => {
    await expect(riskOf(engine, { trades: Array(100_001).fill(trades[0]), market })).rejects.toThrow(
      /up to 100000 trades/,
    );
    const spotShifts = Array.from({ length: 4000 }, (_, k) => k / 1e4);
    await expect(
      riskOf(engine, { trades: Array(3000).fill(trades[0]), market }, { spotShifts }),
    ).rejects.toThrow(/limit is .* of products/);
  });

  test("reports rising progress, and stops at its signal", async () => {
    const [fractions, controller] = [[], new AbortController()];
    await riskOf(
      engine,
      { trades, market },
      { ...quick, onProgress: ({ fraction }) => fractions.push(fraction) },
    );
    expect(fractions.length).toBeGreaterThan(10);
    expect(fractions).toEqual([...fractions.toSorted((a, b) => a - b).slice(0, -1), 1]);
    const onProgress = () => controller.abort(new Error("enough"));
    await expect(
      riskOf(engine, { trades, market }, { signal: controller.signal, onProgress }),
    ).rejects.toThrow("enough");
  });

  test("says which assets its history lacks", async () => {
    const { warnings } = await riskOf(
      engine,
      { trades: trades.slice(-2), market },
      { history: { ...history, spots: { DEF: history.spots.DEF } } },
    );
    expect(warnings).toEqual(["The history lacks EUX, EURUSD, so value at risk holds them still."]);
  });
});
