import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadHistory } from "../../../src/data/files/history.js";
import { returnsOf } from "../../../src/jobs/hedge/returns.js";
import { describeNotice } from "../../../src/node.js";
import { expectWithin, mesoprice, useFolder } from "../../support/index.js";

const folder = useFolder();

test.each([
  "Date,Open,High,Low,Close,Adj Close,Volume\n2026-03-12,1,1,1,200,100,5\n2026-03-13,1,1,1,203,101.5,5\n2026-03-14,null,null,null,null,null,null\n2026-03-16,1,1,1,99,99,5",
  "Date,Close/Last,Volume,Open\n03/16/2026,$99.00,5,$1\n03/13/2026,$101.50,5,$1\n03/12/2026,$100.00,5,$1",
  '"Date","Price","Open","Vol.","Change %"\n"Mar 16, 2026","99.00","1","1.2M","-2%"\n"Mar 13, 2026","101.50","1","1M","1%"\n"Mar 12, 2026","100.00","1","1M","0%"',
  "Price,Close,High,Volume\nTicker,XYZ,XYZ,XYZ\nDate,,,\n2026-03-12,100,1,5\n2026-03-13,101.5,1,5\n2026-03-16,99,1,5",
  "observation_date,SP500\n2026-03-12,100\n2026-03-13,101.5\n2026-03-15,.\n2026-03-16,99",
  "Datum;Eröffnung;Schlusskurs\n16.03.2026;1,0;99,00\n13.03.2026;1,0;101,50\n12.03.2026;1,0;100,00",
  "Date\tOpen\tClose\nMar 16, 2026\t1\t99\nMar 16, 2026\t0.24 Dividend\nMar 13, 2026\t1\t101.5\nMar 12, 2026\t1\t100",
  "time,close\n1773446400,101.5\n1773360000,100\n1773705600,99",
  "100\n101.5\n99",
  "close\n100\n101,5\n99",
  "[100, 101.5, 99]",
  '{"meta":{"a":1},"series":{"2026-03-16":{"4. close":"1","5. adjusted close":"99"},"2026-03-13":{"4. close":"1","5. adjusted close":"101.5"},"2026-03-12":{"4. close":"1","5. adjusted close":"100"}}}',
])("closes come oldest first, and adjusted (%#)", async (text) =>
  expect((await loadHistory(text)).closes).toEqual([100, 101.5, 99]),
);

test.each([
  ["date,close\n2026-03-12,100\n2026-03-13,1o1\n2026-03-16,99", /"1o1" on line 3/],
  ["date,close\n2026-03-12,100\n2026-03-13,0\n2026-03-16,99", /"0" on line 3/],
  ["date,ticker,close\n2026-03-12,A,100\n2026-03-12,B,7\n2026-03-16,A,99", /different prices for 2026-03-12/],
  ["date,ABC,XYZ\n2026-03-12,100,7\n2026-03-13,101,8\n2026-03-16,99,7", /--column close=HEADER/],
  ["date,close\n2026-03-12,100", /needs at least 3/],
])("a history in doubt is refused (%#)", (text, message) =>
  expect(loadHistory(text)).rejects.toThrow(message),
);

test("longer intervals take overlapping returns, and a split is pointed out", () => {
  const closes = Array.from({ length: 40 }, (_, i) => (i < 30 ? 100 : 50) * 1.01 ** i);
  const { returns, rebalances, notes } = returnsOf({ closes, notes: [] }, 20 / 252, 4);
  expect([rebalances, returns.length]).toEqual([4, 35]);
  expectWithin(returns[0], 5 * Math.log(1.01), 1e-12);
  expect(notes.map((note) => describeNotice(note)).join()).toMatch(/5 trading days, overlapping.*split/);
  expect(returnsOf({ closes, days: closes.map((_, i) => 7 * i), notes: [] }, 70 / 365).rebalances).toBe(10);
});

test("the command hedges from a history, and says what it did with it", () => {
  const words =
    "hedge --type put --spot 100 --strike 97 --expiry 0.25 --rate 0.03 --history examples/history.csv --paths 20000 --backend cpu";
  const removed = mesoprice(`${words} --json --verbose`);
  expect(removed.stderr).toMatch(/"Adj Close".*Interval: 1 trading day\..*mean.*was removed/s);
  const { rebalances, simulated, compared, capital } = JSON.parse(removed.stdout);
  expect([rebalances, simulated.strategy, compared.strategy]).toEqual([63, "optimal", "delta"]);
  // With no drift left, the delta too earns nothing on average.
  expectWithin(compared.mean, 0, 4 * compared.standardError);
  const kept = mesoprice(`${words} --drift history --plot ${join(folder, "hedge.svg")}`);
  expect(kept.stderr).toMatch(/was kept/);
  expect(kept.stdout).toMatch(/least risk +Black-Scholes delta/);
  expect(Number(/capital +([\d.]+)/.exec(kept.stdout)[1])).not.toBeCloseTo(capital, 3);
  expect(readFileSync(join(folder, "hedge.svg"), "utf8")).toMatch(/profit at expiry.*The hedge today/s);
  expect(mesoprice(words.replace("history.csv", "none.csv")).stderr).toMatch(
    /--history examples.none.csv cannot be read/,
  );
});
