import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { closedFormPrice, readMarket } from "../../../src/node.js";
import { normalCdf } from "../../../src/base/numerics/normal.js";
import { expectWithin } from "../../support/index.js";
import { charts, cutOff, field, open, page, PHONE, reaches, shownPrice, statOf } from "./site.js";

const outlook = (name) => statOf("outlook", name);
/** The rows come a moment after the status. */
async function cellsOf(column) {
  const cells = page.locator(`.results tbody td[data-label="${column}"]`);
  await cells.first().waitFor({ state: "attached" });
  return cells.allTextContents();
}
const MARKET = { spot: 100, rate: 0.04, volatility: 0.25 };
const link = (legs) => `#strategy?spot=100&rate=0.04&volatility=0.25&exercise=european&legs=${legs}`;

test("a strategy has the textbook's figures, follows its sliders and lives in its link", async () => {
  await open(link("1,call,100,73d,4;1,put,100,73d,3.5,0.25"));
  await reaches("strategy", "done");
  expect(
    await Promise.all(["Net debit", "Largest profit", "Largest loss", "Breakevens"].map(outlook)),
  ).toEqual(["750.00", "Unlimited", "750.00", "92.50 · 107.50"]);
  const volatility = Number(/volatility of ([\d.]+)%/.exec(await page.textContent("#assumption"))[1]) / 100;
  const below = (level) =>
    normalCdf((Math.log(level / 100) - 0.008 + 0.1 * volatility ** 2) / (volatility * Math.sqrt(0.2)));
  expectWithin(parseFloat(await outlook("Chance of profit")), 100 * (below(92.5) + 1 - below(107.5)), 0.7);

  await page.locator("#strategy-shift").fill("10");
  await page.locator("#strategy-days").fill("20");
  await page.waitForURL(/days=20&volatilityShift=0.1/);
  await page.reload();
  await reaches("strategy", "done");
  expect(await page.textContent("#days-shown")).toContain("53 d left");
  const worth = ["call", "put"].map((type, k) =>
    closedFormPrice({ ...MARKET, type, strike: 100, expiry: 0.2, volatility: (k ? 0.25 : volatility) + 0.1 }),
  );
  expectWithin(
    Number(await page.textContent("#profit-table .current td")),
    100 * (worth[0] + worth[1]) - 750,
    2,
  );
});

test("every preset is valued, and fits a phone", async () => {
  await open("#strategy", { ...PHONE, colorScheme: "dark" });
  await reaches("strategy", "done");
  const found = {};
  for (const name of (await page.locator("#strategy-preset option").allTextContents()).slice(1)) {
    await page.selectOption("#strategy-preset", name);
    await reaches("strategy", "done");
    found[name] = [await outlook("Largest profit"), await outlook("Largest loss")].map(Number);
    expect(await cutOff()).toEqual([]);
  }
  for (const name of ["Bull call spread", "Bear put spread", "Iron condor", "Butterfly"])
    expectWithin(found[name][0] + found[name][1], 500, 0.02, name);
  expectWithin(found["Covered call"][0] + found["Covered call"][1], 10_500, 0.05);
  expect(found["Calendar spread"].every((figure) => figure > 0 && figure < 400)).toBe(true);
  await page.locator(".leg [name=price]").last().fill("500");
  await reaches("strategy", "failed");
  expect(await page.locator(".leg [aria-invalid=true]").getAttribute("name")).toBe("price");
});

test("a price with a comma is refused, as it could be read two ways", async () => {
  await open(link("1,call,100,73d,4,0.2"));
  await reaches("strategy", "done");
  await page.locator(".leg [name=price]").fill("4,125");
  await reaches("strategy", "failed");
  expect(await page.locator(".leg [aria-invalid=true]").getAttribute("name")).toBe("price");
});

test("a positions file fills the strategy, an underlying at a time", async () => {
  await open("#strategy");
  await page.setInputFiles("#positions-file", "examples/positions.csv");
  await page.waitForURL(/stock/);
  await reaches("strategy", "done");
  expect(await outlook("Net debit")).toBe("20232.00");
  await page.fill("#strategy-form-spot", "90");
  await expect.poll(() => outlook("Profit today")).toMatch(/^-109[78]\./);
  await page.selectOption("#strategy-ticker", "ABC");
  await expect.poll(() => outlook("Breakeven")).toBe("44.02");
  expect(await page.locator(".leg [name=expiry]").first().inputValue()).toBe("2026-03-20");
});

test("a chain opens on its nearest expiry, sorts, filters, and gives legs; its overrides end with it", async () => {
  await open("#chain", PHONE);
  await page.click("#example-chain");
  await reaches("chain", "done");
  expect(page.workers().length).toBeGreaterThan(0);
  expect(await page.locator("#chain-expiry :checked").textContent()).toContain("2026-02-20");
  expect(await cutOff()).toEqual([]);
  await page.selectOption("#chain-type", "put");
  await page.fill("#chain-filter", "95-105");
  await expect.poll(() => page.locator(".listed tbody tr").count()).toBe(3);
  for (const order of ["ascending", "descending"]) {
    await page.click(".results th button:text-is('price')");
    await page.waitForSelector(`[aria-sort=${order}]`);
  }
  await expect.poll(() => cellsOf("strike")).toEqual(["105", "100", "95"]);
  await page.click(".results td[data-label=strike]:text-is('100')");
  await page.click("[aria-label='Sell the 95 put']");
  await expect.poll(() => page.textContent("#traded")).toContain("2 legs");
  await page.click("#see-strategy");
  await expect.poll(() => outlook("Net debit")).toBe("162.50");

  await page.click("#tab-chain");
  await page.setInputFiles("#file", "examples/book.csv");
  await expect.poll(() => page.textContent("#chain-status")).toContain("book.csv: 6 of 6");
  expectWithin(Number((await cellsOf("price"))[0]), 4.4867, 4e-3);
  expect(await cutOff()).toEqual([]);
});

test("a far wing does not stretch the smiles, and a file over the limit is refused", async () => {
  await open("#chain");
  const text = `${readFileSync("examples/chain.csv", "utf8")}2026-02-20,put,5,0.05,0.1,0.05\n`;
  await page.evaluate(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.ticks = [];
    CanvasRenderingContext2D.prototype.fillText = function (tick, ...place) {
      window.ticks.push(Number(tick));
      fillText.call(this, tick, ...place);
    };
  });
  await page.setInputFiles("#file", { name: "wing.csv", mimeType: "text/csv", buffer: Buffer.from(text) });
  await reaches("chain", "done");
  expect(await page.textContent(".results")).toMatch(/\d{3}\.\d\d%/);
  await page.waitForFunction(() => window.ticks.length > 4);
  expect(Math.max(...(await page.evaluate(() => window.ticks.filter(Boolean))))).toBeLessThan(120);
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(51 * 2 ** 20)], "large.csv"));
    document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
  });
  await reaches("chain", "failed");
  expect(await page.textContent("#sheet-error")).toMatch(/limit of 50 MiB/);
});

test("a fitted market is drawn, saved, and carried to the Price tab", async () => {
  await open("?method=mean#chain");
  await page.click("#example-chain");
  await page.click("#run-fit");
  await reaches("fit", "done");
  expect(await page.textContent("#fit-status")).toMatch(/100.0% inside the spread/);
  await charts("fit", 1);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save-market")]);
  expect(readMarket(readFileSync(await download.path())).date).toBe("2026-01-15");
  await page.click("#use-market");
  await page.waitForURL(/market=fitted/);
  await page.goto(
    page
      .url()
      .replace(/\?.*/, "?market=fitted&type=put&exercise=american&strike=95&expiry=2026-06-18&method=mean"),
  );
  expectWithin(await shownPrice(), 3.595, 0.045);
  expect(await field("volatility").isVisible()).toBe(false);
  await page.evaluate(() => sessionStorage.clear());
  await page.reload();
  await reaches("price", "failed");
  expect(await page.textContent("#contract-form-market-problem")).toMatch(/fit one on the Chain tab/);
});

test("the Hedge tab runs both strategies in WGSL, and draws three charts", async () => {
  await open(
    "#hedge?type=call&spot=100&strike=100&expiry=0.25&rate=0.05&volatility=0.3&rebalances=20&paths=20000",
    PHONE,
  );
  await reaches("hedge", "done");
  expect(
    await Promise.all(
      ["Charge", "Hold", "Risk that is left"].map(async (name) =>
        parseFloat(await statOf("hedge-figures", name)),
      ),
    ),
  ).toEqual([6.5831, 0.5644, 1.124]);
  expect(await page.evaluate(() => window.dispatches)).toBeGreaterThan(2);
  await charts("hedge-plots", 3);
  expect(await cutOff()).toEqual([]);
});

test("a price stays what was paid when the spot moves", async () => {
  await open(link("1,call,100,30d,3"));
  await reaches("strategy", "done");
  await page.locator("#strategy-form [name=spot]").fill("104");
  await page.waitForURL(/spot=104/);
  await reaches("strategy", "done");
  const volatility = Number(await page.locator(".leg [name=volatility]").getAttribute("placeholder")) / 100;
  const worth = (spot) =>
    closedFormPrice({ ...MARKET, type: "call", spot, strike: 100, expiry: 30 / 365, volatility });
  expectWithin(worth(100), 3, 1e-2);
  expect(await outlook("Net debit")).toBe("300.00");
  expectWithin(Number(await page.textContent("#profit-table .current td")), 100 * (worth(104) - 3), 0.6);
});

test("a short put can lose its strike, less its price", async () => {
  await open(link("-1,put,100,30d,3"));
  await reaches("strategy", "done");
  expect(await outlook("Largest loss")).toBe("9700.00");
});

test("legs from two expiries keep their own forwards, in either order", async () => {
  const terms = [0.1, 0.3].map((expiry, k) => ({ ...MARKET, expiry, dividendYield: [-0.2, 0.05][k] }));
  const rows = terms.flatMap((own) =>
    ["call", "put"].map((type) =>
      [
        type,
        100,
        own.expiry,
        100,
        own.rate,
        own.dividendYield,
        closedFormPrice({ ...own, type, strike: 100 }),
      ].join(),
    ),
  );
  const buffer = Buffer.from(["type,strike,years,spot,rate,dividendYield,last", ...rows].join("\n"));
  const deltas = [];
  for (const order of [
    [0, 1],
    [1, 0],
  ]) {
    await open("#chain");
    await page.setInputFiles("#file", { name: "two.csv", mimeType: "text/csv", buffer });
    await reaches("chain", "done");
    for (const [count, k] of order.entries()) {
      await page.selectOption("#chain-expiry", String(k));
      await expect.poll(async () => (await cellsOf("call price"))[0]).toMatch(k ? /^5\./ : /^4\./);
      await page.click(`[aria-label='${k ? "Buy" : "Sell"} the 100 call']`);
      await expect.poll(() => page.textContent("#traded")).toContain(`${count + 1} leg`);
    }
    await page.click("#see-strategy");
    await reaches("strategy", "done");
    const shown = await page
      .locator(".leg [name=volatility]")
      .evaluateAll((all) => all.map((each) => Number(each.placeholder)));
    expect(shown).toEqual([25, 25]);
    deltas.push(await statOf("net-greeks", "Net delta"));
  }
  expect(deltas[0]).toBe(deltas[1]);
});

test("a back end alone in the link keeps the default American", async () => {
  await open("?backend=cpu");
  expectWithin(await shownPrice(), 4.4867, 4e-3);
});

test("a calendar spread is limited, and its later leg keeps the forward yield between the expiries", async () => {
  // A yield of -30% for 10 days and of -10% for 30 leaves 0% for the last 20.
  await open(link("-1,call,100,10d,2,0.25,,,-0.3;1,call,100,30d,3.5,0.25,,,-0.1"));
  await reaches("strategy", "done");
  const left = closedFormPrice({ ...MARKET, type: "call", strike: 100, expiry: 20 / 365 });
  expectWithin(Number(await outlook("Largest profit")), 100 * left - 150, 0.02);
  expectWithin(Number(await outlook("Largest loss")), 150, 0.02);
  expect((await outlook("Breakevens")).split("·")).toHaveLength(2);
  expect(await page.textContent("#assumption")).toContain("for spots up to");
});
