// `npm run bench:page`: the library's size in a bundle, and how the built page behaves in headless Chromium.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build, type Rollup } from "vite";
import { markdownTable } from "../src/base/common/format.js";
import { millisecondsOf } from "../src/base/common/timing.js";
import { launchChromium, serve } from "../tools/browser.ts";
import { putInFirefox } from "./firefox.js";
import { time } from "./rows.js";

const PUT = "?type=put&exercise=american&spot=36&strike=40&expiry=1&rate=0.06&volatility=0.2";

async function bundleSize(imports: string): Promise<string> {
  const code = `import ${imports} from ${JSON.stringify(resolve("dist/browser.js"))}; console.log(${imports.replace("* as ", "")});`;
  const entry = {
    name: "entry",
    resolveId: (id: string) => (id === "entry" ? id : null),
    load: (id: string) => (id === "entry" ? code : null),
  };
  const result = await build({
    configFile: false,
    logLevel: "error",
    plugins: [entry],
    build: { write: false, rolldownOptions: { input: "entry" } },
  });
  return kilobytes(
    (result as Rollup.RollupOutput).output.flatMap((chunk) =>
      chunk.type === "chunk" ? Buffer.from(chunk.code) : [],
    ),
  );
}

function kilobytes(files: Buffer[]): string {
  return `${(files.reduce((sum, file) => sum + gzipSync(file).length, 0) / 1000).toFixed(0)} KB`;
}

/** Runs in the page: the median time from a move of each slider until all is drawn. */
async function slide(id: string): Promise<number> {
  const slider = document.getElementById(id) as HTMLInputElement;
  const status = document.getElementById("strategy-status") as HTMLElement;
  const times: number[] = [];
  for (let value = 1; value <= 21; value++) {
    const started = performance.now();
    await new Promise<void>((resolve) => {
      const observer = new MutationObserver(
        () => status.dataset.state === "done" && (observer.disconnect(), resolve()),
      );
      observer.observe(status, { attributes: true });
      slider.value = String(value);
      slider.dispatchEvent(new Event("input"));
    });
    times.push(performance.now() - started);
    await new Promise(requestAnimationFrame);
  }
  return times.sort((a, b) => a - b)[10];
}

/** A chain of just under 50 MiB: the example's quotes for many tickers, with a wide column of remarks. */
function largeChain(): Buffer {
  const quotes = readFileSync("examples/chain.csv", "utf8").trim().split("\n").slice(3);
  const lines = Array.from({ length: 15_000 }, (_, k) =>
    quotes.map((quote) => `T${k},2026-01-15,100,${quote},${"remark ".repeat(9)}`).join("\n"),
  );
  return Buffer.from(
    `underlying symbol,date,spot,expiry,type,strike,bid,ask,last,remarks\n${lines.join("\n")}`,
  );
}

/** Runs in the page: the longest wait between two ticks of a fast timer is the longest stall. */
function watchStalls(): void {
  let [last, longest] = [0, 0];
  setInterval(() => {
    const now = performance.now();
    if (last > 0) longest = Math.max(longest, now - last);
    last = now;
    document.documentElement.dataset.stall = String(longest);
  }, 4);
}

const rows = [
  [
    "`createEngine` in a Vite bundle, with all that it may load later, gzipped",
    await bundleSize("{ createEngine }"),
  ],
  ["Every export, likewise", await bundleSize("* as all")],
];
const [server, browser] = [await serve("demo/dist"), await launchChromium()];
for (const backend of ["gpu", "cpu"]) {
  const page = await browser.newPage();
  page.setDefaultTimeout(1_200_000);
  const fetched: Promise<Buffer>[] = [];
  page.on("response", (response) => response.url().startsWith(server.url) && fetched.push(response.body()));
  await page.goto(`${server.url}${PUT}&backend=${backend}&seed=1`);
  await page.waitForSelector("[data-price]");
  const first = await page.evaluate(() => performance.now());
  const forThePrice = fetched.slice();
  const adapter = await page.textContent("#adapter");
  await page.waitForSelector("#price-status[data-state=done]");
  if (backend === "gpu")
    rows.push([
      "What the page fetches for its first price, likewise; and with its charts",
      `${kilobytes(await Promise.all(forThePrice))}; ${kilobytes(await Promise.all(fetched))}`,
    ]);
  await page.evaluate(watchStalls);
  await page.fill("[name=realizations]", "20000");
  await page.waitForSelector("#price-status[data-state=running]");
  await page.waitForSelector("#price-status[data-state=done]");
  const stall = Number(await page.getAttribute("html", "data-stall"));
  rows.push(
    [`Time to the first price, ${adapter}`, time(first)],
    ["Longest main-thread stall there, 20,000 realizations and their plots", time(stall)],
  );
  await page.close();
}
const page = await browser.newPage();
page.setDefaultTimeout(1_200_000);
await page.goto(`${server.url}#strategy`);
await page.waitForSelector("#strategy-status[data-state=done]", { state: "attached" });
for (const [name, id] of [
  ["date", "strategy-days"],
  ["volatility", "strategy-shift"],
])
  rows.push([
    `An American iron condor after a move of the ${name} slider`,
    time(await page.evaluate(slide, id)),
  ]);
const product = await browser.newPage();
await product.goto(`${server.url}#product?paths=1024&greeks=false`);
await product.waitForSelector("#product-status[data-state=done]");
await product.evaluate(watchStalls);
await product.fill("#product-form-paths", "10000000");
await product.waitForSelector("#product-error:has-text('10,000,000')", { timeout: 1_200_000 });
await product.waitForSelector("#product-status[data-state=done]");
rows.push([
  "Longest main-thread stall, ten million paths of an autocallable and its charts",
  time(Number(await product.getAttribute("html", "data-stall"))),
]);
await product.close();
const book = await browser.newPage();
book.setDefaultTimeout(1_200_000);
await book.goto(`${server.url}#portfolio?reports=risks`);
await book.waitForSelector("#portfolio-status");
await book.evaluate(watchStalls);
await book.waitForSelector("#portfolio-value[data-price]");
rows.push(["The example book, to its value", time(await book.evaluate(() => performance.now()))]);
await book.waitForSelector("#portfolio-status[data-state=done]");
const { market } = JSON.parse(readFileSync("examples/portfolio.json", "utf8")) as { market: unknown };
const trades = Array.from({ length: 10_000 }, (_, id) => ({
  id,
  quantity: (7 * id) % 999,
  underlying: "ABC",
}));
const lots = join(mkdtempSync(join(tmpdir(), "mesoprice-")), "lots.json");
writeFileSync(lots, JSON.stringify({ trades, market }));
await book.setInputFiles("#portfolio-file", lots);
await book.waitForSelector("#portfolio-title:has-text('10,000 trades')");
await book.waitForSelector("#portfolio-status[data-state=done]");
await book.click("#trades th button:text-is('Value')");
await book.waitForSelector("[aria-sort]");
rows.push([
  "Longest main-thread stall, its reports and then 10,000 trades, sorted",
  time(Number(await book.getAttribute("html", "data-stall"))),
]);
rmSync(dirname(lots), { recursive: true });
await book.close();
await page.click("#tab-chain");
const [path, chain] = [join(mkdtempSync(join(tmpdir(), "mesoprice-")), "large.csv"), largeChain()];
writeFileSync(path, chain);
await page.evaluate(watchStalls);
const reading = await millisecondsOf(async () => {
  await page.setInputFiles("#file", path);
  await page.waitForSelector("#chain-status[data-state=done]");
});
rows.push(
  [
    `A chain of ${(chain.length / 2 ** 20).toFixed(0)} MiB and 420,000 quotes, read and solved`,
    time(reading),
  ],
  ["Longest main-thread stall there", time(Number(await page.getAttribute("html", "data-stall")))],
);
rmSync(dirname(path), { recursive: true });
await browser.close();
server.close();
rows.push(await putInFirefox());
console.log(markdownTable(["Measure", "Result"], rows));
