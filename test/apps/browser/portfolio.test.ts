import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { riskOf } from "../../../src/node.js";
import { expectWithin, useEngine } from "../../support/index.js";
import { charts, cutOff, open, page, PHONE, reaches, statOf, violations } from "./site.js";

const [cpu, gpu] = [useEngine({ backend: "cpu" }), useEngine({ backend: "gpu" })];

const valueOf = async (id) => Number(await page.locator(`#${id}[data-price]`).getAttribute("data-price"));
const file = (name, content) => ({
  name,
  mimeType: "text/plain",
  buffer: Buffer.from(typeof content === "string" ? content : JSON.stringify(content)),
});
const marketOn = (date, spot) => ({ date, rate: 0.04, assets: [{ name: "ABC", spot, volatility: 0.25 }] });
const MARKET = marketOn("2026-06-18", 96);
const NOTE = { kind: "note", notional: 1000, initial: 100, redemption: { time: "2027-06-18", barrier: 0.7 } };
const TRADES = [
  { id: "<b>note</b>", quantity: 10, product: NOTE },
  { id: "put", quantity: 50, underlying: "ABC", contract: { type: "put", strike: 90, expiry: "2026-12-18" } },
  { id: "faulty", product: { kind: "note" } },
];

test("it opens with the example book, at the library's value, and Stop keeps that", async () => {
  await open("#portfolio", PHONE);
  const { summary } = await riskOf(cpu, JSON.parse(readFileSync("examples/portfolio.json", "utf8")), {
    greeks: false,
  });
  expectWithin(await valueOf("portfolio-value"), summary.value, 1e-6 * summary.value);
  await page.click("#portfolio-status button");
  await reaches("portfolio", "stopped");
  expect([await page.locator("#book-barriers tbody tr").count(), await cutOff()]).toEqual([8, []]);
});

test("dropped files find their roles, every report is the library's, and a click opens a trade", async () => {
  await open("#portfolio?backend=gpu", { colorScheme: "dark" });
  const closes = { dates: [], spots: { ABC: [] } };
  for (let day = 1; day <= 17; day++) {
    closes.dates.push(`2026-06-${String(day).padStart(2, "0")}`);
    closes.spots.ABC.push(Number((96 + 3 * Math.sin(day * day)).toFixed(2)));
  }
  const previous = marketOn("2026-06-17", 98);
  await page.setInputFiles("#portfolio-file", [
    file("today.json", MARKET),
    file("before.json", previous),
    file("trades.json", TRADES),
    file(
      "ABC.csv",
      `Date,Close\n${closes.dates.map((date, k) => `${date},${closes.spots.ABC[k]}`).join("\n")}`,
    ),
  ]);
  await page.waitForSelector("#portfolio-title:has-text('Your book · 3 trades')");
  await reaches("portfolio", "done");
  const risk = await riskOf(
    gpu,
    { trades: TRADES, market: MARKET },
    { history: closes, previous, spotShifts: [-0.2], volatilityShifts: [-0.05] },
  );
  const shown = async (selector) =>
    Number((await page.textContent(selector)).replace("−", "-").replace(/[,*]/g, ""));
  expectWithin(await valueOf("portfolio-value"), risk.summary.value, risk.summary.errorEstimate);
  const delta = risk.sensitivities.find(({ greek }) => greek === "delta");
  expectWithin(await shown("#book-deltas td"), delta.value, 0.01);
  expectWithin(await shown("#book-scenarios tr:last-child td"), risk.scenarios[0].profit, 1);
  expectWithin(await shown("#book-causes .current td"), risk.explain.profit, 0.01);
  expectWithin(
    parseFloat(await statOf("portfolio-figures", "Value at risk, 99%")),
    risk.valueAtRisk.value,
    0.1,
  );
  expect(await page.textContent("#portfolio-error")).toContain("without 1");
  await charts("portfolio-reports", 1);
  expect([await violations(), await page.locator("#trades b").count()]).toEqual([[], 0]);

  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download-workbook")]);
  const sheets = Buffer.from(unzipSync(readFileSync(await download.path()))["xl/workbook.xml"]).toString();
  for (const name of ["positions", "sensitivities", "scenarios", "valueAtRisk", "explain"])
    expect(sheets).toContain(`"${name}"`);
  for (const { id, price, errorEstimate, quantity } of risk.positions.slice(0, 2)) {
    await page.click("#tab-portfolio");
    await page.click(`#trades button:text-is('${id}')`);
    await page.waitForSelector(`#product-title:has-text('${id}')`);
    expectWithin(
      await valueOf("product-price"),
      price,
      errorEstimate / quantity + 5e-4 * (id === "put" ? 96 : 1000),
    );
  }
});

test("a table of 10,000 trades sorts and scrolls with few rows drawn", async () => {
  await open("#portfolio?reports=values");
  const trades = Array.from({ length: 10_000 }, (_, k) => ({
    id: `lot ${k}`,
    quantity: 1 + ((7 * k) % 10_000),
    underlying: "ABC",
  }));
  await page.setInputFiles("#portfolio-file", file("book.json", { trades, market: MARKET }));
  await page.waitForSelector("#portfolio-title:has-text('10,000 trades')");
  await reaches("portfolio", "done");
  for (let click = 0; click < 2; click++) await page.click("#trades th button:text-is('Value')");
  const values = () => page.locator("#trades td:nth-child(6)").allTextContents();
  await expect.poll(async () => (await values())[0]).toBe("960,000");
  await page.locator("[aria-label=Trades]").evaluate((box) => (box.scrollTop = box.scrollHeight));
  await expect.poll(async () => (await values()).at(-1)).toBe("96.00");
  expect((await values()).length).toBeLessThan(50);
});
