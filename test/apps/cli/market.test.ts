import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectWithin, fixture, mesoprice, useFolder } from "../../support/index.js";

const folder = useFolder();
const rounded = (value) =>
  JSON.parse(JSON.stringify(value, (_, each) => (typeof each === "number" ? Number(each.toFixed(6)) : each)));
const written = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));

test.each(fixture("markets/index"))("$file", ({ file, flag, args, expect: wanted }) => {
  const { stdout, stderr, status } = mesoprice(
    `market ${flag}test/fixtures/markets/${file} ${args.join(" ")} --json`,
  );
  expect(status, stderr).toBe(0);
  const { version, market } = JSON.parse(stdout);
  const [first] = market.assets;
  const spots = Object.fromEntries(market.assets.map(({ name, spot }) => [name, spot]));
  const read = {
    ...Object.values(market.rates)[0],
    ...first,
    ...first?.impliedVolatility,
    ...market.correlation,
    spots,
  };
  expect([version, rounded(read)]).toMatchObject([3, rounded(wanted)]);
});

test.each([
  ["--curve USD=", "Tenor,Rate\n1Y,4.1\n2Y,3.9\n", /--curve-kind.* is needed/],
  ["--curve JPY=", "Tenor,Zero\n1Y,0.21\n2Y,0.35\n", /--percent is needed/],
  ["--curve USD=", "Tenor,Swap rate\n1Y,4.1\n2Y,3.9\n", /--frequency is needed/],
  ["--curve USD=", "Tenor,Zero\n1Y,4.1\n2Y,x3.9\n", /"x3.9" on line 3/],
  [
    "--spot ABC=104 --surface ABC=",
    "Expiry,90,100,110\n1Y,22,20,19\n2Y,22,20,19\n",
    /--grid-axis.* is needed/,
  ],
  ["--surface ABC=", "Expiry,25DP,ATM,25DC\n1Y,22,20,19\n2Y,22,20,19\n", /by delta/],
  ["--correlation ", ",A,B\nA,0.04,0.01\nB,0.01,0.09\n", /covariance/],
  ["--dividends ABC=", "Payment date,Amount\n2027-05-12,0.4\n2027-08-12,0.4\n", /ex-dates/],
])("%s asks, or refuses: %j", (flag, text, message) => {
  const { stderr, status } = mesoprice(`market --date 2026-04-14 ${flag}${written("quotes.csv", text)}`);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test("a fitted market stands as one asset among several, with its own prices", () => {
  const [fitted, both] = ["test/fixtures/market-v2-dividends.json", join(folder, "both.json")];
  const { date, market } = JSON.parse(readFileSync(fitted, "utf8"));
  expect(
    mesoprice(
      `market --date "${date ?? "2026-01-05"}" --rate USD=9% --surface ABC=${fitted} --spot DEF=40 --out ${both}`,
    ).status,
  ).toBe(0);
  const put = `price --type put --strike ${market.spot} --expiry 0.4 --method mean --json --market`;
  expect(JSON.parse(mesoprice(`${put} ${both} --asset ABC`).stdout).price).toBe(
    JSON.parse(mesoprice(`${put} ${fitted}`).stdout).price,
  );
  expect(mesoprice(`${put} ${both}`).stderr).toMatch(/--asset is missing: .*ABC/);
});

test("a market of version 3 keeps its prices, and a term is solved in it", () => {
  const note =
    "product examples/notes/twin-win.json --market test/fixtures/market-v3.json --backend cpu --json";
  expectWithin(JSON.parse(mesoprice(note).stdout).price, 1008, 0.6);
  const { value, errorEstimate } = JSON.parse(
    mesoprice(`${note} --redemption.cap 0.2 --solve redemption.cap --price 1008`).stdout,
  );
  expectWithin(value, 0.35, errorEstimate + 0.003);
});

test("a cell whose formula failed is named", () => {
  const curve = written("broken.csv", "Tenor,Zero\n1Y,4.1%\n2Y,#REF!\n3Y,3.9%\n");
  const { stderr, status } = mesoprice(`market --date 2026-04-14 --curve USD=${curve}`);
  expect([status, stderr]).toEqual([0, expect.stringContaining("#REF! on line 3")]);
});
