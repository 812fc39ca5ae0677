import { expect, test } from "vitest";
import { readSheet, riskOf } from "../../../src/node.js";
import { expectWithin, MEAN, mesoprice, useEngine } from "../../support/index.js";

const cpu = useEngine({ backend: "cpu" });
const CALL = { type: "call", spot: 100, strike: 80, expiry: 0.25, rate: 0.04, volatility: 0.2 };
const WEEK = 7 / 365;
const price = async (contract) => (await cpu.price(contract, MEAN)).price;
const later = (terms) => price({ ...CALL, expiry: 0.25 - WEEK, ...terms });
const paying = (amount) => ({ dividends: [{ time: 0.01, amount }] });

test.each([
  ["an American call is exercised before a large dividend", { exercise: "american", ...paying(3) }, () => 20],
  ["and held through a small one", { exercise: "american", ...paying(0.1) }, () => later({ spot: 99.9 })],
  [
    "a proportional dividend lowers the spot",
    { dividends: [{ time: 0.01, fraction: 0.1 }] },
    () => later({ spot: 90 }),
  ],
  ["a dividend knocks out", { barrier: { kind: "down-out", level: 98, rebate: 2 }, ...paying(3) }, () => 2],
  [
    "a watch before the dividend does not",
    { barrier: { kind: "down-out", level: 98, times: [0.005] }, ...paying(3) },
    () => later({ spot: 97 }),
  ],
  [
    "a knock-in stays in after the drop",
    { barrier: { kind: "up-in", level: 99, times: [0.01] }, ...paying(3) },
    () => later({ spot: 97 }),
  ],
  [
    "one that was never in keeps its rebate",
    { barrier: { kind: "up-in", level: 120, times: [0.01], rebate: 5 } },
    () => 5 * Math.exp(-0.04 * (0.25 - WEEK)),
  ],
  [
    "a Bermudan that is worth holding is held",
    { exercise: "bermudan", exerciseTimes: [0.01] },
    () => later({}),
  ],
  ["an expiry that passes pays after its dividend", { expiry: 0.015, ...paying(3) }, () => 17],
])("in a week, %s", async (_, terms, right) => {
  const contract = { ...CALL, ...terms };
  const positions = [
    { line: 1, name: "", underlying: "", kind: "option", quantity: 1, multiplier: 1, contract },
  ];
  const { scenarios } = await riskOf(cpu, { positions }, { days: [7] });
  expectWithin(scenarios[0].profit + (await price(contract)), await right(), 0.02);
});

const held = (rows) =>
  readSheet(`Symbol,Quantity,Mark\n${rows.join("\n")}`, {
    kind: "positions",
    date: "2026-06-01",
    rate: 0.04,
  });

test("marks of zero and of the intrinsic value stay in the totals", async () => {
  const sheet = held([
    "ABC,0,100",
    "ABC260717C00100000,1,4.5",
    "ABC260717P00060000,-10,0",
    "ABC260717P00150000,1,50",
  ]);
  const { positions, totals, scenarios } = await riskOf(cpu, sheet, { spotShifts: [-0.5] });
  expect([totals[0].value, totals[0].missing]).toEqual([5450, []]);
  expect(positions.slice(2).map(({ warnings }) => warnings[0])).toEqual(
    Array(2).fill(expect.stringMatching(/no time value.*use \d+\.\d%/)),
  );
  expectWithin(scenarios[0].profit, -450 - 10_000 + 5000, 150);
});

test("each underlying can have its own shift", async () => {
  const rows = ["ABC,10,100", "XYZ,10,50", "XYZ260717C00050000,1,2"];
  const { scenarios } = await riskOf(cpu, held(rows), {
    spotShifts: [{ abc: -0.1, XYZ: 0.2 }, { ABC: 0.1 }],
    volatilityShifts: [{ XYZ: 0.05 }],
  });
  const alone = await riskOf(cpu, held(rows.slice(1)), { spotShifts: [0.2, 0], volatilityShifts: [0.05] });
  scenarios.forEach(({ profit }, k) =>
    expectWithin(profit, alone.scenarios[k].profit + [-100, 100][k], 1e-6),
  );
  await expect(riskOf(cpu, held(rows), { spotShifts: [{ ABD: 0.1 }] })).rejects.toThrow(/ABC, XYZ/);
  const { stdout } = mesoprice("risk - --spot-shifts ABC=-10%/XYZ=20%", {
    input: "Symbol,Quantity,Mark\nABC,10,100\nXYZ,20,50",
  });
  expect(stdout).toMatch(/ABC -10%, XYZ \+20% +100.00/);
});

test("a scenario lists only the first positions that it lacks", async () => {
  const { scenarios, totals } = await riskOf(cpu, held(Array(300).fill("ABC260717C00100000,1,4.5")), {
    days: [1],
  });
  expect([scenarios[0].missing.length, totals[0].missing.length]).toEqual([100, 300]);
});
