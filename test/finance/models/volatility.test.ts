import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { EXPONENTIALS, exponentialsFor } from "../../../src/finance/models/rough-bergomi.js";
import { fitMarket, loadSheet, priceProduct, readMarket, readSheet, riskOf } from "../../../src/node.js";
import { expectWithin, fixture, MEAN, mesoprice, useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
const ROUGH = { kind: "rough-bergomi", hurst: 0.1, eta: 1.5, rho: -0.7, forwardVariance: 0.04 };
const HESTON = { kind: "heston", v0: 0.04, kappa: 2, theta: 0.05, xi: 0.7, rho: -0.6 };
const TABLE = {
  spots: [60, 100, 140],
  times: [0.2, 1],
  values: [
    [0.35, 0.22, 0.18],
    [0.3, 0.24, 0.2],
  ],
};
const PUT = { type: "put", spot: 100, strike: 95, expiry: 0.5, rate: 0.03 };
const LOOSE = { tolerance: 0.1 };
const agree = (own, right) => expectWithin(own.price, right.price, own.errorEstimate + right.errorEstimate);

// `npm run accuracy` takes all of them.
test.each([
  [34, gpu],
  [37, cpu],
  [39, cpu],
  [97, cpu],
  [101, cpu],
  [40, gpu],
  [43, cpu],
  [44, cpu],
])("reference %d", async (place, engine) => {
  const { product, market, price, size, slack } = fixture("products")[place];
  const result = await priceProduct(engine, product, market);
  expectWithin(result.price, price, Math.min(5e-4 * size, result.errorEstimate) + slack);
  expect([result.run.backend, result.warnings]).toEqual([engine.backend, []]);
});

describe("rough Bergomi", () => {
  test.each([0.01, 0.1, 0.3, 0.5])(
    "the exponentials follow the kernel at H = %d, and the coarse ones less",
    (hurst) => {
      const [fine, coarse] = [EXPONENTIALS.fine, EXPONENTIALS.coarse].map((count) => {
        const terms = exponentialsFor(hurst, 1 / 512, 1, count);
        const lags = Array.from({ length: 100 }, (_, k) => 512 ** (-k / 99));
        const sumAt = (lag) =>
          terms.reduce((sum, { rate, weight }) => sum + weight * Math.exp(-rate * lag), 0);
        return Math.max(...lags.map((lag) => Math.abs(sumAt(lag) * lag ** (0.5 - hurst) - 1)));
      });
      expect(fine).toBeLessThan(0.01);
      expect(coarse).toBeGreaterThan(2 * fine);
    },
  );

  test("with η = 0 is Black-Scholes at the mean forward variance", async () => {
    const model = { ...ROUGH, eta: 0, forwardVariance: { times: [0.25, 1], values: [0.02, 0.06] } };
    const own = await cpu.price({ ...PUT, model }, { greeks: true });
    const right = await cpu.price({ ...PUT, volatility: 0.2 }, { ...MEAN, greeks: true });
    agree(own, right);
    for (const name of ["delta", "gamma", "rho"])
      expectWithin(own.greeks[name], right.greeks[name], own.greekErrors[name], name);
  });

  test("keeps the expected variance on uneven dates", async () => {
    const swap = {
      kind: "variance-swap",
      notional: 100,
      strike: 0,
      times: [0, 0.01, 0.011, 0.1, 0.1001, 0.25],
    };
    const { price, errorEstimate } = await priceProduct(cpu, swap, {
      spot: 100,
      rate: 0,
      model: { ...ROUGH, rho: 0 },
    });
    expectWithin(price, 4, errorEstimate + 0.01);
  });

  test("beside another asset has the same law as alone", async () => {
    const put = { kind: "basket", type: "put", strike: 90, expiry: 0.5 };
    const asset = { spot: 100, model: ROUGH };
    const pair = { rate: 0, correlation: 0.5, assets: [asset, { spot: 50, volatility: 0.2 }] };
    agree(
      await priceProduct(cpu, { ...put, weights: [1, 0] }, pair),
      await priceProduct(cpu, put, { ...asset, rate: 0 }),
    );
  });

  test("a forward variance below 0 is refused by name", async () => {
    const model = { ...ROUGH, forwardVariance: { times: [1], values: [-0.1] } };
    await expect(cpu.price({ ...PUT, model })).rejects.toThrow(/model\.forwardVariance\.values\[0\]/);
  });
});

describe("local-stochastic volatility reprices the Europeans of its table", () => {
  test.each([
    ["as it is", {}],
    ["with a flat volatility", { volatility: 0.3 }],
    [
      "with dividends",
      {
        dividends: [
          { time: 0.2, amount: 6 },
          { time: 0.4, fraction: 0.03 },
        ],
      },
    ],
    ["with escrowed ones", { dividends: [{ time: 0.3, amount: 6 }], dividendModel: "escrowed" }],
    ["on a future", { underlying: "future" }],
    ["from a variance of 0", { model: { ...HESTON, v0: 0, xi: 0.3 } }],
    ["with ξ near 4", { model: { kind: "heston", v0: 0.08, kappa: 12.6, theta: 0.11, xi: 4, rho: -0.7 } }],
  ])("%s", async (_, own) => {
    const contract = { ...PUT, volatility: TABLE, model: HESTON, ...own };
    const { type, strike, expiry, ...market } = contract;
    const result = await priceProduct(cpu, { kind: "basket", type, strike, expiry }, market, LOOSE);
    agree(result, await cpu.price({ ...contract, model: undefined }, MEAN));
    expect(result.warnings).toEqual([]);
  });

  test("and their Greeks", async () => {
    const local = { ...PUT, volatility: TABLE };
    const own = await cpu.price({ ...local, model: HESTON }, { greeks: true, tolerance: 0.3 });
    const right = await cpu.price(local, { ...MEAN, greeks: true });
    for (const [name, value] of Object.entries(right.greeks))
      expectWithin(own.greeks[name], value, own.greekErrors[name] + right.greekErrors[name], name);
  });
});

describe("a contract without a lattice", () => {
  const contract = { ...PUT, model: ROUGH };

  test("says that paths priced it, and has one point for a curve", async () => {
    const { run, curve, price, greeks } = await cpu.price(contract, { realizations: 4096 });
    expect([run.method, run.realizations, curve.prices]).toEqual(["paths", 4096, [price]]);
    expect(Object.keys(greeks)).toEqual(["delta", "gamma", "theta"]);
  });

  test.each([
    [() => cpu.price(contract, MEAN), /method needs a lattice.*leave it out/],
    [() => cpu.price(contract, { nodes: 64 }), /nodes shapes a lattice/],
    [() => cpu.price({ ...contract, exercise: "american" }), /make it "bermudan"/],
    [() => cpu.simulate(contract), /no curves/],
    [() => cpu.price({ ...PUT, model: HESTON, volatility: () => 0.2 }), /a plain number or a table/],
  ])("refuses what needs one (%#)", (call, message) => expect(call()).rejects.toThrow(message));

  test.each([
    ["at expiry", { spot: 90, expiry: 0 }, 5],
    ["knocked out", { barrier: { kind: "up-out", level: 99, rebate: 2 } }, 2],
    ["best exercised today", { spot: 40, exercise: "bermudan", exerciseTimes: [0, 0.25] }, 55],
  ])("%s is decided", async (_, own, right) =>
    expectWithin((await cpu.price({ ...contract, ...own }, LOOSE)).price, right, 1e-9),
  );

  test("that is knocked in is the plain one, and a Bermudan is worth more", async () => {
    const changes = [
      {},
      { barrier: { kind: "up-in", level: 99 } },
      { exercise: "bermudan", exerciseTimes: [0.1, 0.2, 0.3, 0.4] },
    ];
    const [plain, knockedIn, bermudan] = await cpu.priceAll(
      changes.map((own) => ({ ...contract, strike: 115, rate: 0.08, ...own })),
      { tolerance: 0.2 },
    );
    expect(knockedIn.price).toBe(plain.price);
    expect(bermudan.price).toBeGreaterThan(plain.price + 1);
  });

  test("goes through a book and its scenarios", async () => {
    const csv =
      "quantity,multiplier,type,spot,strike,expiry,rate,model,hurst,eta,rho,forwardVariance\n1,1,put,100,95,0.1,0,rough-bergomi,0.3,0.5,-0.5,0.04";
    const { positions, scenarios } = await riskOf(cpu, readSheet(csv), { volatilityShifts: [0.02] });
    expect(positions[0].method).toBe("paths");
    expectWithin(scenarios[0].profit / (0.02 * positions[0].vega), 1, 0.1);
  });

  test("is priced by the command", () => {
    const flags = "--type put --spot 100 --strike 95 --expiry 0.1 --rate 0 --backend cpu --volatility 0.2";
    const { stdout } = mesoprice(
      `price ${flags} --model heston --v0 0.04 --kappa 2 --theta 0.04 --xi 0.5 --rho -0.5`,
    );
    expect(stdout).toMatch(/local-stochastic[^]*paths: /);
  });
});

describe("fits", () => {
  const dax = () => loadSheet(readFileSync("test/fixtures/dax-2002-07-05.csv"), { kind: "chain" });

  test("local-heston has the local table, and a mixing scales ξ", async () => {
    const sheet = await dax();
    const [local, heston] = await Promise.all(
      ["local", "heston"].map((model) => fitMarket(cpu, sheet, { model })),
    );
    const [whole, mixed] = await Promise.all(
      [1, 0.2].map((mixing) => fitMarket(cpu, sheet, { model: "local-heston", mixing })),
    );
    expect([local.version, whole.version, whole.market.volatility]).toEqual([1, 2, local.market.volatility]);
    expectWithin(mixed.market.model.xi, 0.2 * heston.market.model.xi, 1e-6);
    expect(whole.fit.warnings.join()).toMatch(/too violent.*lowered/);
    await expect(fitMarket(cpu, sheet, { mixing: 0.5 })).rejects.toThrow(/mixing belongs to/);
  });

  test("rough-bergomi recovers the parameters of made-up quotes", async () => {
    const rows = ["type,strike,expiry,spot,rate,dividendYield,last"];
    const forwardVariance = { times: [0.1, 1], values: [0.03, 0.05] };
    for (const expiry of [0.03, 0.1, 0.5])
      for (const deviations of [-2, -1, 0, 0.7, 1.4]) {
        const [type, strike] = [
          deviations < 0 ? "put" : "call",
          100 * Math.exp(0.2 * deviations * Math.sqrt(expiry)),
        ];
        const market = { spot: 100, rate: 0, model: { ...ROUGH, forwardVariance } };
        const { price } = await priceProduct(cpu, { kind: "basket", type, strike, expiry }, market, {
          paths: 2 ** 17,
        });
        rows.push([type, strike, expiry, 100, 0, 0, price].join());
      }
    const { market, fit } = await fitMarket(cpu, readSheet(rows.join("\n"), { kind: "chain" }), {
      model: "rough-bergomi",
    });
    for (const [name, room] of Object.entries({ hurst: 0.04, eta: 0.15, rho: 0.06 }))
      expectWithin(market.model[name], ROUGH[name], room, name);
    [0.03, 0.03, 0.05].forEach((right, k) =>
      expectWithin(market.model.forwardVariance.values[k] / right, 1, 0.05),
    );
    expect(fit.rmse).toBeLessThan(0.002);
  });

  test.each(["local-heston", "rough-bergomi", "dividends"])(
    "a stored market of version 2 opens whole: %s",
    (name) => {
      const text = readFileSync(`test/fixtures/market-v2-${name}.json`, "utf8");
      expect(readMarket(text)).toMatchObject({ ...JSON.parse(text), version: 2 });
    },
  );
});
