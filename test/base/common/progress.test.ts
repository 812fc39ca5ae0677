import { expect, test } from "vitest";
import { metered, WorkCounter } from "../../../src/base/common/progress.js";
import { useClock } from "../../support/index.js";

/** Runs a job of 100 equal pieces, after 2 s of planning. `secondsOf` gives each piece's time, and they are this `share` of all. */
function reportsOf(secondsOf, isCounted, share = 1) {
  let now = 0;
  useClock(() => 1000 * now);
  const reports = [];
  const report = metered((progress) => reports.push({ ...progress, now }), "mean");
  const counter = new WorkCounter(report);
  counter.expect(100);
  now = 2;
  for (let piece = 1; piece <= 100; piece++) {
    now += secondsOf(piece);
    if (isCounted) counter.add(1);
    else report({ fraction: (share * piece) / 100 });
  }
  return reports;
}

const announced = (reports) => reports.filter(({ notice }) => notice);

test.each([true, false])(
  "a long run is announced once and early, from its own pace (counted: %s)",
  (isCounted) => {
    const said = announced(reportsOf(() => 0.2, isCounted));
    expect(said).toMatchObject([
      {
        notice: { values: { seconds: expect.closeTo(22, 6) } },
        message: expect.stringMatching(/method "mean"/),
      },
    ]);
    expect(said[0].now).toBeLessThan(3.5);
  },
);

test("work that comes in microseconds is reported in few steps", () => {
  const { length } = reportsOf(() => 1e-6, true);
  expect([length > 20, length < 41]).toEqual([true, true]);
});

test("a short run is not announced", () => expect(announced(reportsOf(() => 0.05, true))).toEqual([]));

test("a slow start is not taken for the pace", () => {
  const reports = reportsOf((piece) => [1.5, 0.9, 0.5][piece - 1] ?? 0.012, false);
  expect(announced(reports)).toEqual([]);
  const end = reports.at(-1).now;
  for (const { secondsLeft = 0, now } of reports) expect(secondsLeft).toBeLessThan(2 * (end - now) + 0.1);
});

test("a run that seems to need hours is watched for longer before it says so", () => {
  const [slow] = announced(reportsOf(() => 0.3, false, 1e-3));
  expect([slow.now > 7, slow.now < 10]).toEqual([true, true]);
});

test("the fraction never falls, and the counter stays inside", () => {
  const reports = [];
  const report = metered((progress) => reports.push(progress));
  report({ fraction: 0.5 });
  new WorkCounter(report).tell({ fraction: 0.1 });
  expect(reports).toEqual([{ fraction: 0.5 }, { fraction: 0.5 }]);
});
