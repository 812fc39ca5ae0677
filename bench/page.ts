// `npm run bench:page`: the library's size in a bundle, and how the built page behaves in headless Chromium.
import { resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build, type Rollup } from "vite";
import { markdownTable } from "../src/common/format.js";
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
  return `${(gzipSync((result as Rollup.RollupOutput).output[0].code).length / 1000).toFixed(1)} KB`;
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
  ["`createEngine` in a Vite bundle, gzipped", await bundleSize("{ createEngine }")],
  ["Every export, with the file reader and the benchmark", await bundleSize("* as all")],
];
const [server, browser] = [await serve("demo/dist"), await launchChromium()];
for (const backend of ["gpu", "cpu"]) {
  const page = await browser.newPage();
  page.setDefaultTimeout(1_200_000);
  await page.goto(`${server.url}${PUT}&backend=${backend}`);
  await page.waitForSelector("[data-price]");
  const first = await page.evaluate(() => performance.now());
  const adapter = await page.textContent("#adapter");
  await page.waitForSelector("#price-status[data-state=done]");
  await page.evaluate(watchStalls);
  await page.fill("[name=realizations]", "1000000");
  await page.waitForSelector("#price-status[data-state=running]");
  await page.waitForSelector("#price-status[data-state=done]");
  const stall = Number(await page.getAttribute("html", "data-stall"));
  rows.push(
    [`Time to the first price, ${adapter}`, time(first)],
    ["Longest main-thread stall there, a million realizations and their plots", time(stall)],
  );
  await page.close();
}
await browser.close();
server.close();
rows.push(await putInFirefox());
console.log(markdownTable(["Measure", "Result"], rows));
