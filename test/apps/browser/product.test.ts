// The Product tab, and the ways between tabs, against the library's own figures.
import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { createEngine, hedge, priceProduct, readMarket } from "../../../src/node.js";
import { expectWithin } from "../../support/index.js";
import {
  charts,
  cutOff,
  field,
  marked,
  open,
  page,
  PHONE,
  QUICK,
  reaches,
  statOf,
  violations,
} from "./site.js";

const cpu = await createEngine({ backend: "cpu" });
afterAll(() => cpu.dispose());

const MARKET = { spot: 100, rate: 0.05, volatility: 0.3 };
const LOOKBACK = "#product?kind=lookback&type=call&expiry=1&spot=100&rate=0.05&volatility=0.3";
const productPrice = async () =>
  Number(await page.locator("#product-price[data-price]").getAttribute("data-price"));
const scripted = (script, more = "") =>
  `#product?${new URLSearchParams({ kind: "script", events: JSON.stringify([{ times: [1], script }]), greeks: "false" })}${more}`;

/** The same seed on the same back end gives the same digits. */
async function expectPriceOf({ product, market, date, tolerance }) {
  const { price } = await priceProduct(cpu, product, market, { date, tolerance });
  await expect.poll(productPrice).toBeCloseTo(price, 4);
}

async function saved(button) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await download.path(), "utf8");
}

test("a link gives the library's price and Greeks, with five charts, and ten million paths narrow its error in a worker", async () => {
  await open(LOOKBACK);
  await reaches("product", "done");
  const product = { kind: "lookback", type: "call", expiry: 1 };
  await expectPriceOf({ product, market: MARKET });
  const { greeks } = await priceProduct(cpu, product, MARKET, { greeks: true });
  expectWithin(parseFloat(await statOf("product-greeks", "vega")), greeks.vega / 100, 0.005);
  await charts("product-plots", 5);
  expect(await violations()).toEqual([]);

  await page.evaluate(() => {
    window.bounds = [];
    const error = document.getElementById("product-error");
    new MutationObserver(() => window.bounds.push(parseFloat(error.textContent.slice(1)))).observe(error, {
      childList: true,
      characterData: true,
      subtree: true,
    });
    // Whatever computed on the page's own thread would have to compile there.
    WebAssembly.compile = WebAssembly.instantiate = undefined;
  });
  await page.click("summary:text-is('Numerical controls') >> visible=true");
  await page.fill("#product-form-paths", "10,000,000");
  await page.waitForSelector("#product-error:has-text('10,000,000 paths')");
  const bounds = await page.evaluate(() => window.bounds.filter(Boolean));
  expect(bounds.at(-1)).toBeLessThan(bounds[0] / 10);
  expect(await page.textContent("#product-facts")).toContain("WebAssembly");
});

test("a term sheet is loaded, edited, saved, and kept in its link; its script has the same price", async () => {
  await open("#product?greeks=false", { colorScheme: "dark" });
  const sheet = JSON.parse(readFileSync("examples/autocallable.json", "utf8"));
  await reaches("product", "done");
  await page.setInputFiles("#sheet-file", "examples/autocallable.json");
  await expectPriceOf(sheet);
  const { cashFlows } = await priceProduct(cpu, sheet.product, sheet.market, { date: sheet.date });
  await reaches("product", "done");
  expect(await page.locator("#cash-flows tbody tr").count()).toBe(cashFlows.length);
  expectWithin(
    parseFloat(await page.textContent("#cash-flows td:last-child")),
    100 * cashFlows[0].stopProbability,
    0.06,
  );

  const pair = page.getByLabel("Correlation of ABC and DEF");
  await pair.fill("-0.9");
  await pair.blur();
  await reaches("product", "failed");
  expect(await page.textContent("#correlations")).toContain("not positive semidefinite");
  await page.getByLabel("Remove this asset").nth(1).click();
  await page.fill("#terms-form-initial", "100, 250");
  const [first, , last] = sheet.market.assets;
  const edited = {
    name: sheet.name,
    date: sheet.date,
    product: { ...sheet.product, initial: [100, 250] },
    market: { rate: 0.04, assets: [first, last], correlation: 0.4 },
  };
  await expectPriceOf(edited);
  expect(JSON.parse(await saved("#save-sheet"))).toEqual(edited);

  await page.click("#open-script");
  await page.waitForURL(/kind=script/);
  await page.reload();
  await expectPriceOf(edited);
  expect(await page.locator(".cm-editor").count()).toBe(2);
  await expectPriceOf(JSON.parse(await saved("#save-sheet")));
});

test("a script's fault is marked in place, and a script can only compute", async () => {
  await open(scripted("let gain = spot;\nfetch('/' + gain);"), PHONE);
  await reaches("product", "failed");
  expect(await page.textContent(".cm-lintRange-error")).toBe("fetch");
  expect(await page.textContent(".event > .problem")).toMatch(/^At line 2, column 1/);
  expect([await violations(), await cutOff()]).toEqual([[], []]);
  await page.locator(".cm-content").fill("pay(spot);");
  expectWithin(await productPrice(), 100, 0.05);
  expect(await page.locator(".cm-lintRange-error").count()).toBe(0);
});

test("a long run says so, and can be stopped", async () => {
  const heavy = "let sum = 0; for (let k = 0; k < 150; k++) sum += Math.exp(-spot / (k + 1)); pay(sum);";
  await open(scripted(heavy, "&paths=1000000000"));
  await page.waitForSelector("#product-status:has-text('This run will take about')");
  await page.click("#product-status button");
  await reaches("product", "stopped");
  await page.click("#product-status button:text-is('Price again')");
  await reaches("product", "running");
  await page.fill("#product-form-paths", "1024");
  await reaches("product", "done");
});

test("a file that is no term sheet is refused by name, and the form stays", async () => {
  await open(`${LOOKBACK}&greeks=false`);
  await reaches("product", "done");
  const product = { kind: "asian" };
  for (const [sheet, message] of [
    [{ product: { ...product, strik: 1 }, market: MARKET }, /typo.json .* no field “strik”/],
    [{ product, market: MARKET, dividends: [] }, /dividends belongs to the market/],
    [{ product, market: { assets: [MARKET], dividendYield: 0.1 } }, /“dividendYield” beside its assets/],
  ]) {
    const buffer = Buffer.from(JSON.stringify(sheet));
    await page.setInputFiles("#sheet-file", { name: "typo.json", mimeType: "application/json", buffer });
    await expect.poll(() => page.textContent("#product-notice")).toMatch(message);
  }
  expect(await page.inputValue("#product-kind-kind")).toBe("lookback");
  await page.fill("#terms-form-expiry", "");
  await page.fill(".asset [name=spot]", "");
  await expect.poll(marked).toEqual(["expiry", "spot"]);
});

test("calls stand beside puts, and a fitted market goes on to a product", async () => {
  await open("#chain", { viewport: { width: 1280, height: 800 } });
  await page.click("#example-chain");
  await reaches("chain", "done");
  const row = page.locator(".paired tbody tr:has([data-label=strike]:text-is('100'))");
  expect(await row.locator("[data-label$=' price']:visible").count()).toBe(2);
  expect((await row.boundingBox()).height).toBeLessThan(36);
  await page.click("#run-fit");
  await reaches("fit", "done");
  expect([await violations(), await cutOff()]).toEqual([[], []]);
  const { market, date } = readMarket(await saved("#save-market"));
  await page.click("#use-for-product");
  await page.selectOption("#product-kind-kind", "asian");
  await expectPriceOf({
    product: { kind: "asian", type: "call", strike: 100, times: { every: "1m", until: "1y" } },
    market,
    date,
  });
});

test("Back and Forward move between tabs, which keep their forms", async () => {
  await open(QUICK);
  await page.click("#tab-strategy");
  await reaches("strategy", "done");
  await page.fill("#strategy-form-spot", "400");
  await expect.poll(() => page.locator(".leg [name=strike]").first().inputValue()).toBe("380");
  await reaches("strategy", "done");
  expect(await violations()).toEqual([]);
  await page.click("#tab-chain");
  await page.evaluate(() => (window.isSamePage = true));
  const shownTab = () => page.textContent("[role=tab][aria-selected=true]");
  for (const [move, tab] of [
    ["goBack", "Strategy"],
    ["goBack", "Price"],
    ["goForward", "Strategy"],
  ]) {
    await page[move]();
    await expect.poll(shownTab).toBe(tab);
  }
  expect([
    await page.inputValue("#strategy-form-spot"),
    await page.evaluate(() => window.isSamePage),
  ]).toEqual(["400", true]);
});

test("on a phone the first field is on the first screen, the notice closes, and all that is missing is marked", async () => {
  await open(QUICK, { ...PHONE, before: () => delete Navigator.prototype.gpu });
  await reaches("price", "done");
  const { y, height } = await field("preset").boundingBox();
  expect(y + height).toBeLessThan(PHONE.viewport.height);
  expect(await violations()).toEqual([]);
  await page.click("#close-notice");
  expect(await page.isVisible("#engine-notice")).toBe(false);
  for (const name of ["spot", "rate"]) await field(name).fill("");
  await expect.poll(marked).toEqual(["spot", "rate"]);
});

test("a hedge shows its capital before its paths end", async () => {
  await open(
    "#hedge?type=call&spot=100&strike=100&expiry=1&rate=0.05&volatility=0.3&rebalances=20&paths=1000000000",
  );
  const { capital } = await hedge(
    cpu,
    { ...MARKET, type: "call", strike: 100, expiry: 1 },
    { rebalances: 20, paths: 64 },
  );
  expectWithin(Number(await statOf("hedge-figures", "Charge")), capital, 1e-3);
  expect(await page.getAttribute("#hedge-status", "data-state")).toBe("running");
});

test("a note is solved in a named market, and nothing typed is lost over a change of product or a reload", async () => {
  await open(scripted("pay(1);", "&tolerance=2"));
  await page.locator(".cm-content").fill("pay(2 * spot);");
  await page.setInputFiles("#sheet-file", ["examples/market.json", "examples/notes/phoenix.json"]);
  const { product } = JSON.parse(readFileSync("examples/notes/phoenix.json", "utf8"));
  const { market } = readMarket(readFileSync("examples/market.json"));
  await page.waitForURL(/kind=note/);
  await expectPriceOf({ product, market, tolerance: 2 });
  expect(await page.textContent("#product-date")).toBe("on 2026-06-18");
  await page.click("summary:text-is('Solve for a term')");
  await page.selectOption("#solve-form-solve", "coupon.amount");
  await page.fill("#solve-form-price", "1000");
  await page.click("#take-solved");
  expectWithin(await productPrice(), 1000, 1);

  await page.click("#tab-chain");
  await page.reload();
  await page.click("#tab-product");
  expectWithin(await productPrice(), 1000, 1);
  await page.selectOption("#product-kind-kind", "script");
  expect(await page.textContent(".cm-content")).toBe("pay(2 * spot);");
});

test("fixings come from a file of closes, and Save has the last key that was typed", async () => {
  const times = "from 2026-01-15 every 1m until 2026-12-15";
  await open(
    `#product?${new URLSearchParams({ kind: "asian", type: "call", strike: 100, times, calendar: "XNYS", date: "2026-06-18", assets: '[{"name":"ABC","spot":96,"volatility":0.3}]', greeks: false })}`,
  );
  await reaches("product", "failed");
  await page.setInputFiles("#fixings-file", "examples/market/closes.csv");
  await reaches("product", "done");
  await page.fill("#terms-form-strike", "97");
  const sheet = JSON.parse(await saved("#save-sheet"));
  expect([sheet.product.strike, sheet.market.fixings.length > 100]).toEqual([97, true]);
  await expectPriceOf(sheet);
});
