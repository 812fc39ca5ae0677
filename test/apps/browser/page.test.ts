import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { EUROPEAN_PUT, expectWithin, PUT, PUT_VALUE } from "../../support/index.js";
import {
  charts,
  cutOff,
  field,
  linkTo,
  open,
  page,
  PHONE,
  QUICK,
  reaches,
  shownPrice,
  statOf,
} from "./site.js";

test("it prices on load in WGSL, draws five plots, and reprices on change into the URL", async () => {
  await open(linkTo(PUT));
  expectWithin(await shownPrice(), PUT_VALUE, 1e-4 * PUT.strike);
  expect(await page.evaluate(() => window.dispatches)).toBeGreaterThan(50);
  await reaches("price", "done");
  await charts("price-plots", 5);

  await field("spot").fill("44");
  await page.keyboard.press("Enter");
  await page.waitForURL(/spot=44/);
  const changed = await shownPrice();
  expectWithin(changed, 1.113, 5e-3);
  await page.reload();
  expect(await shownPrice()).toBe(changed);
});

test("stop ends a long run, and a change starts the next", async () => {
  await open(linkTo({ ...PUT, realizations: 5e7 }));
  await page.waitForFunction(() => window.dispatches > 3);
  await page.locator("#price-status button:text-is('Stop')").click();
  await reaches("price", "stopped");
  const stoppedAt = await page.evaluate(() => window.dispatches);
  await page.waitForTimeout(700);
  expect(await page.evaluate(() => window.dispatches)).toBe(stoppedAt);
  expect(await page.locator("[data-price]").count()).toBe(0);
  await field("method").selectOption("mean");
  expectWithin(await shownPrice(), PUT_VALUE, 4e-3);
});

test("after a lost device it recovers", async () => {
  await open(linkTo({ ...PUT, realizations: 8192 }));
  await page.waitForFunction(() => window.dispatches > 3);
  await page.evaluate(() => window.devices[0].destroy());
  expectWithin(await shownPrice(), PUT_VALUE, 4e-3);
  expect(await page.evaluate(() => window.devices.length)).toBe(2);
});

test("without WebGPU it says why, and prices in workers", async () => {
  await open(linkTo(PUT), { before: () => delete Navigator.prototype.gpu });
  expectWithin(await shownPrice(), PUT_VALUE, 4e-3);
  expect(await page.textContent("#engine-notice")).toMatch(/no WebGPU.*CPU/);
  expect(await page.textContent("#run-facts")).toContain("WebAssembly SIMD");
  expect(page.workers().length).toBeGreaterThan(0);
});

test("invalid input is explained beside its field, also at phone width in the dark", async () => {
  await open(`${QUICK}&model=heston&v0=0.04&kappa=1&theta=0.04&xi=0.5&rho=2`, {
    viewport: { width: 360, height: 700 },
    colorScheme: "dark",
  });
  await reaches("price", "failed");
  expect(await field("rho").getAttribute("aria-invalid")).toBe("true");
  expect(await page.textContent("#contract-form-rho-problem")).toMatch(/from -1 to 1, not 2/);
  await field("rho").fill("0");
  expect(await shownPrice()).toBeGreaterThan(3);
  await reaches("price", "done");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
});

test("a chain is reached by keyboard, asks for what is missing, and downloads", async () => {
  await open(QUICK);
  await page.focus("#tab-price");
  for (let step = 0; step < 4; step++) await page.keyboard.press("ArrowRight");
  await expect.poll(() => page.isVisible("#chain-view")).toBe(true);
  await page.setInputFiles("#file", "test/fixtures/chains/symbols-only.csv");
  await reaches("chain", "failed");
  expect(await page.textContent("#sheet-error")).toMatch(/^The file does not give its quote date/);
  await page.fill("#sheet-form-date", "2026-03-13");
  await reaches("chain", "done");
  await page.selectOption("#chain-expiry", "All");
  await expect.poll(() => page.locator(".results tbody tr").count()).toBe(6);
  expect(await page.textContent(".results tbody tr")).toContain("25.00%");
  await charts("sheet-results", 1);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
  expect(readFileSync(await download.path(), "utf8")).toMatch(/^contractSymbol,.*impliedVolatility/);
});

test("a dropped book's text is never markup", async () => {
  await open(QUICK);
  const markup = "<img src=x onerror=alert(1)>";
  const text = `${markup},type,spot,strike,expiry,rate,vol\n${markup},put,36,40,1,0.06,0.2\nb,put,${markup},40,1,0.06,0.2`;
  const dataTransfer = await page.evaluateHandle(
    ([content, name]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], name));
      return transfer;
    },
    [text, `${markup}.csv`],
  );
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await reaches("chain", "done");
  expect(await page.textContent(".results")).toMatch(/<img src=x.*3\.84.*spot must be/);
  expect(await page.locator("img").count()).toBe(0);
});

test("the benchmark runs on both back ends, and can be copied", async () => {
  await open(`${QUICK}#benchmark`, { permissions: ["clipboard-read", "clipboard-write"] });
  await page.selectOption("#benchmark-length", { index: 1 });
  await page.click("#run-benchmark");
  await reaches("benchmark", "done");
  await charts("benchmark-plots", 4);
  const copied = async (button) => (
    await page.click(button),
    page.evaluate(() => navigator.clipboard.readText())
  );
  expect(JSON.parse(await copied("#copy-json")).backends.map(({ backend }) => backend)).toEqual([
    "gpu",
    "cpu",
  ]);
  expect(await copied("#copy-markdown")).toMatch(/^# mesoprice benchmark/);
  const headlines = [
    { name: "autocallable", version: 1, unit: "paths", perSecond: 2e7, spread: 0.03, isRight: true },
  ];
  const buffer = Buffer.from(JSON.stringify({ backends: [{ backend: "gpu", headlines }] }));
  await page.setInputFiles("#compare-file", { name: "saved.json", mimeType: "application/json", buffer });
  expect(await page.textContent("#headlines")).toMatch(/autocallable.*Saved: WebGPU.*20M paths\/s ± 3%/);
});

test("Price takes percent, dates and a quoted price, and its link keeps fractions", async () => {
  await open(linkTo({ ...PUT, method: "mean", date: "2026-01-15" }));
  await reaches("price", "done");
  expect([await field("volatility").inputValue(), await field("rate").inputValue()]).toEqual(["20", "6"]);
  expect([await statOf("greeks", "theta"), await statOf("greeks", "vega")]).toEqual([
    expect.stringMatching(/^-0.001\d+ a day/),
    expect.stringMatching(/^0.10\d+ a point/),
  ]);
  await field("expiry").fill("2027-01-15");
  await field("price").fill("5.5");
  await page.waitForURL(/price=5.5/);
  expectWithin(await shownPrice(), 5.5, 2e-3);
  expect(await page.textContent("#implied")).toMatch(/Implied volatility 28\.\d\d%/);
  await field("volatility").fill("35");
  await page.waitForURL(/volatility=0.35&rate=0.06/);
  expect(page.url()).not.toContain("price=");
});

test("slips and unknown keys are pointed out before the run ends, and the page fits a phone", async () => {
  await open(
    `${linkTo({ ...EUROPEAN_PUT, expiry: 30, realizations: 5e7 })}&dividend-yield=0.01&colour=red`,
    PHONE,
  );
  await page.waitForSelector("#contract-form-expiry-problem:not(:empty)");
  expect(await page.textContent("#contract-form-expiry-problem")).toMatch(/30 years: write 30d/);
  expect(await page.textContent("#price-notice")).toMatch(
    /“dividend-yield”, which was taken as “dividendYield”; “colour”, which was ignored/,
  );
  expect(await page.locator("[data-price]").count()).toBe(0);
  await field("volatility").fill("0.2");
  await expect.poll(() => page.textContent("#contract-form-volatility-problem")).toMatch(/For 20%, write 20/);
  await page.goto(page.url().replace(/\?.*/, ""));
  await reaches("price", "done");
  expect(await field("seed").isVisible()).toBe(false);
  expect(await cutOff()).toEqual([]);
});

test("more realizations narrow the bound", async () => {
  await open(linkTo({ ...PUT, backend: "cpu" }));
  const bound = async () => (await shownPrice(), parseFloat((await page.textContent("#error-bar")).slice(1)));
  const usual = await bound();
  await field("realizations").fill("16384");
  await page.waitForURL(/realizations=16384/);
  expect(await bound()).toBeLessThan(0.6 * usual);
});

test("the check runs on the browser's adapter, and can be stopped", async () => {
  await open("#benchmark");
  await page.click("#run-check");
  await page.waitForFunction(() => window.dispatches > 3);
  await page.click("#check-status button");
  await reaches("check", "stopped");
});
