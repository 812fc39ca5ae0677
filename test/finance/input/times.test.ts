import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { contractFromFields, readSheet, slipsIn, yearsBetween } from "../../../src/node.js";
import { expectWithin } from "../../support/index.js";

const FIELDS = { type: "P", spot: "36", strike: "40", rate: "6%", volatility: "20%", date: "2026-01-15" };
afterEach(() => vi.useRealTimers());

test.each([
  ["0.5", 182.5],
  ["30d", 30],
  ["6w", 42],
  ["3m", 91.25],
  ["2 years", 730],
  ["2026-06-19", 155],
  ["19 Jun 2026", 155],
  ["20260619", 155],
  ["2026-01-16 10:00", 0.75],
])("%s is %f days in fields, cells and JSON", (expiry, days) => {
  const fields = { ...FIELDS, expiry };
  const files = [
    `${Object.keys(fields)}\n${Object.values(fields)}`,
    JSON.stringify([{ ...fields, type: "put" }]),
  ];
  const contracts = [
    contractFromFields(fields),
    ...files.slice(expiry.includes(":") ? 1 : 0).map((text) => readSheet(text).rows[0].contract),
  ];
  for (const contract of contracts) expectWithin(365 * contract.expiry, days, 1e-9);
  expect(contracts[0].type).toBe("put");
});

test("dividends, exercise and watching take them too", () => {
  const fields = {
    ...FIELDS,
    expiry: "1y",
    exercise: "bermudan",
    exerciseTimes: "3m,6m",
    barrierKind: "up-out",
    barrierLevel: "50",
    barrierTimes: "2026-03-29,146d",
  };
  const { dividends, exerciseTimes, barrier } = contractFromFields({
    ...fields,
    dividends: "2026-03-29:1.5; 6m:2%; 2026-03-29T16:00:1",
  });
  expect(dividends).toEqual([
    { time: 0.2, amount: 1.5 },
    { time: 0.5, fraction: 0.02 },
    { time: 0.2, amount: 1 },
  ]);
  expect([exerciseTimes, barrier.times]).toEqual([
    [0.25, 0.5],
    [0.2, 0.4],
  ]);
});

test("without a date they count from now, and a book says so", () => {
  vi.useFakeTimers({ now: new Date(2026, 0, 15, 10, 0) });
  expectWithin(
    365 * contractFromFields({ ...FIELDS, date: undefined, expiry: "2026-01-16" }).expiry,
    1.25,
    1e-9,
  );
  const { rows, notes } = readSheet("type,spot,strike,expiry,rate,vol\nput,36,40,2026-01-16,0.06,0.2");
  expectWithin(365 * rows[0].contract.expiry, 1.25, 1e-9);
  expect(notes.join()).toMatch(/count from now, 2026-01-15/);
  const put = { type: "put", spot: 36, strike: 40, expiry: "2026-01-16", rate: 0.06, volatility: 0.2 };
  const notesOn = (item, options) => readSheet(JSON.stringify([item]), options).notes.join();
  expect(notesOn(put)).toMatch(/count from now, 2026-01-15/);
  const date = "2026-01-14";
  for (const said of [notesOn({ ...put, date }), notesOn(put, { date }), notesOn({ ...put, expiry: "30d" })])
    expect(said).not.toContain("count from now");
});

test.each([
  [{ expiry: "03/04/2027" }, /expiry must be a date that can be read only one way/],
  [{ expiry: "2025-12-19" }, /expiry has 2025-12-19, which is before 2026-01-15/],
  [{ expiry: "2026-02-30" }, /expiry must be years.*30d/],
  [{ expiry: "2026-06-19 25:00" }, /expiry must be a date/],
  [{ expiry: "1", dividends: "soon:1" }, /dividends must be years/],
  [{ expiry: "1", date: "yesterday" }, /date must be a date/],
])("%o is refused", (fields, message) =>
  expect(() => contractFromFields({ ...FIELDS, ...fields })).toThrow(message),
);

test("yearsBetween counts whole days between dates, and minutes across zones", () => {
  const iso = (day) => new Date(86_400_000 * day).toISOString().slice(0, 10);
  const day = fc.integer({ min: 5000, max: 40_000 });
  fc.assert(
    fc.property(day, day, (a, b) => {
      expect(yearsBetween(iso(a), iso(b))).toBe((b - a) / 365);
      expectWithin(
        yearsBetween(new Date(iso(a)), iso(b)),
        yearsBetween(new Date(iso(a)), new Date(iso(b))),
        1e-12,
      );
    }),
    { seed: 18 },
  );
  expectWithin(8760 * yearsBetween("2026-03-10T14:30:00Z", "2026-03-10 16:00 ET"), 5.5, 1e-9);
});

test("days and percentages are pointed out, unless they carry their unit", () => {
  expect(slipsIn({ expiry: "30", volatility: "20", rate: "5" }).map(({ field }) => field)).toEqual([
    "expiry",
    "volatility",
    "rate",
  ]);
  expect(slipsIn({ expiry: "30y", volatility: "400%", rate: "0.05", dividendYield: "" })).toEqual([]);
  expect(readSheet("type,spot,strike,expiry,rate,vol\nput,36,40,30,0.06,0.2").notes.join()).toMatch(
    /Warning.*--expiry-unit days/,
  );
});
