// The built page, in real headless Chromium. A test fails on any error in the console, and on any request that leaves the site.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "vite";
import { afterAll, afterEach, beforeAll, expect, inject } from "vitest";
import { launchChromium, serve } from "../../../tools/browser.ts";
import { EUROPEAN_PUT } from "../../support/index.js";

export const linkTo = (fields) => `?${new URLSearchParams(fields)}`;
export const QUICK = linkTo({ ...EUROPEAN_PUT, method: "mean" });
export let page;
let server, browser, problems;

/** The first file that needs the page builds it for all. */
async function builtPage() {
  const [record, outDir] = ["page", `page-${process.pid}`].map((name) => join(inject("sharedFolder"), name));
  if (existsSync(record)) return readFileSync(record, "utf8");
  await build({ root: "demo", logLevel: "error", build: { outDir, emptyOutDir: true } });
  writeFileSync(record, outDir);
  return outDir;
}

beforeAll(async () => {
  [server, browser] = [await serve(await builtPage()), await launchChromium()];
});
afterAll(() => browser.close().finally(server.close));
afterEach(async () => {
  await page.context().close();
  expect(problems).toEqual([]);
});

/** Records the page's devices and dispatches, from outside the page's own code. */
function watchGpu() {
  Object.assign(window, { devices: [], dispatches: 0 });
  const { requestDevice } = GPUAdapter.prototype;
  GPUAdapter.prototype.requestDevice = async function () {
    return window.devices[window.devices.push(await requestDevice.call(this)) - 1];
  };
  const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
  GPUComputePassEncoder.prototype.dispatchWorkgroups = function (...size) {
    window.dispatches++;
    dispatchWorkgroups.apply(this, size);
  };
}

export async function open(link, { before = watchGpu, ...options } = {}) {
  problems = [];
  page = await (await browser.newContext(options)).newPage();
  page.setDefaultTimeout(120_000);
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("pageerror", (error) => problems.push(error.message));
  page.on(
    "request",
    (request) =>
      /^(blob|data):/.test(request.url()) ||
      request.url().startsWith(server.url) ||
      problems.push(request.url()),
  );
  await page.addInitScript(before);
  await page.goto(server.url + link);
}

export const PHONE = { viewport: { width: 360, height: 700 } };
export const shownPrice = async () => Number(await page.locator("[data-price]").getAttribute("data-price"));
export const reaches = (view, state) =>
  page.waitForSelector(`#${view}-status[data-state=${state}]`, { state: "attached" });
export const field = (name) => page.locator(`#contract-form [name=${name}]`);

/** The figure under a name in a list of them. */
export const statOf = async (list, name) =>
  (await page.locator(`#${list} div:has(dt:text-is("${name}")) dd`).textContent())
    .replaceAll("−", "-")
    .replaceAll(",", "");

/** The elements that reach beyond the window, or beyond a box that would have to scroll sideways. */
export const cutOff = () =>
  page.evaluate(() =>
    [document.documentElement, ...document.querySelectorAll(".scroller, .card")]
      .filter((box) => box.scrollWidth > box.clientWidth + 1)
      .map((box) => box.id || box.className || box.tagName),
  );

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** What axe-core finds on the page as it stands. */
export async function violations() {
  await page.evaluate(AXE);
  const found = await page.evaluate(() => window.axe.run());
  return found.violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

export const marked = () =>
  page.locator("[aria-invalid=true]:visible").evaluateAll((all) => all.map(({ name }) => name));

/** Charts are drawn one after another. */
export const charts = (id, count) => expect.poll(() => page.locator(`#${id} canvas`).count()).toBe(count);
