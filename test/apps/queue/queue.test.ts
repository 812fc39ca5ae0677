import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Redis } from "ioredis";
import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import { createEngine, priceProduct, readSheet, riskOf, valueSheet } from "../../../src/node.js";
import { freePort, startCommand, startRedis } from "../../../tools/services.js";
import { fixture, mesoprice, PUT, useEngine, useFolder } from "../../support/index.js";

const PASSWORD = "open-sesame";
const [own, folder] = [useEngine({ backend: "cpu" }), useFolder()];
const { market, trades: some } = fixture("portfolio");
const trades = Array.from({ length: 60 }, (_, k) => ({
  ...some[k % 11],
  id: `t${k}`,
  quantity: 1 + k,
  ...(k === 7 && { underlying: "none" }),
}));
const [BOOK, OPTIONS] = [
  { trades, market },
  { tolerance: 4e-3, greeks: ["delta"], spotShifts: [-0.1] },
];
let [port, url, server, redis, engine, alone, workers] = [0, "", null, null, null, null, []];

async function startWorker(words = "--backend cpu", path = undefined) {
  const worker = startCommand(`worker --queue ${url} --threads 0 ${words}`, {}, path);
  workers.push(worker);
  await worker.says(/is listening/);
  return worker;
}
const keys = (kind) => redis.keys(`mesoprice:${kind}:*`);
const untilBusy = () =>
  vi.waitFor(async () => expect(await keys("tries")).not.toEqual([]), { timeout: 30_000, interval: 5 });
const finished = () => workers.flatMap(({ output }) => output.match(/Finished \w+ \w+/g) ?? []);
const figures = ({ workers: _, ...rest }) => rest;

beforeAll(async () => {
  port = await freePort();
  [server, url] = [await startRedis(port, PASSWORD), `redis://:${PASSWORD}@127.0.0.1:${port}`];
  [redis, engine, alone] = [
    new Redis(url).on("error", () => {}),
    await createEngine({ queue: url }),
    await riskOf(own, BOOK, OPTIONS),
  ];
});
afterEach(async () => {
  await Promise.all(workers.map((worker) => worker.stop()));
  expect(workers.map(({ output }) => output).join()).not.toContain(PASSWORD);
  workers = [];
  await redis.flushall();
});
afterAll(() => (engine.dispose(), redis.disconnect(), server.stop()));

test("two workers give one machine's figures exactly, say who did what, and their results expire", async () => {
  await Promise.all([startWorker(), startWorker()]);
  const risk = await riskOf(engine, BOOK, OPTIONS);
  expect(figures(risk)).toEqual(alone);
  expect(risk.workers.flatMap((worker) => worker.trades).sort()).toEqual(trades.map(({ id }) => id).sort());
  expect(risk.workers).toHaveLength(2);

  const contracts = Array.from({ length: 70 }, (_, k) => ({ ...PUT, strike: 30 + k / 4 }));
  const sheet = () => readSheet(readFileSync("examples/book.csv"));
  const all = async (on) => {
    const results = [
      await on.price(PUT),
      await priceProduct(on, some[3].product, market),
      ...(await on.priceAll(contracts, { method: "mean" })),
    ];
    for await (const { result } of valueSheet(on, sheet(), { method: "mean" })) results.push(result);
    return results;
  };
  const [far, near] = [await all(engine), await all(own)];
  expect(far.map(({ run: _, ...rest }) => rest)).toEqual(near.map(({ run: _, ...rest }) => rest));
  expect(far.every(({ run }) => run.worker)).toBe(true);
  await expect(priceProduct(engine, { kind: "asian" }, market)).rejects.toMatchObject({ name: "InputError" });
  for (const key of [...(await keys("result")), ...(await keys("shared"))])
    expect(await redis.ttl(key)).toBeGreaterThan(0);
  expect(await Promise.all(workers.map((worker) => worker.stop("SIGTERM")))).toEqual([0, 0]);
});

test("a worker that is killed in mid-job loses nothing, and mixed back ends stay within their bounds", async () => {
  const first = await startWorker();
  const running = riskOf(engine, BOOK, { ...OPTIONS, greeks: false });
  await untilBusy();
  first.child.kill("SIGSTOP");
  await startWorker("--backend gpu");
  await first.stop();
  const { summary, positions, workers: who } = await running;
  expect(positions.map(({ id }) => id)).toEqual(trades.map(({ id }) => id));
  expect(Math.abs(summary.value - alone.summary.value)).toBeLessThan(
    summary.errorEstimate + alone.summary.errorEstimate,
  );
  expect(who.map(({ backend }) => backend)).toContain("gpu");
});

test("a Redis that restarts empty loses nothing", async () => {
  await startWorker();
  const running = riskOf(engine, BOOK, OPTIONS);
  await untilBusy();
  await server.stop();
  server = await startRedis(port, PASSWORD);
  expect(figures(await running)).toEqual(alone);
});

test("a client that is stopped and run again reuses what was finished", async () => {
  const [worker, path] = [await startWorker(), join(folder, "book.json")];
  writeFileSync(path, JSON.stringify(BOOK));
  const words = `risk ${path} --queue ${url} --tolerance 0.004 --greeks delta --spot-shifts -0.1 --json`;
  const client = startCommand(words);
  await worker.says(/Finished/);
  await client.stop("SIGINT");
  expect(await keys("wanted")).toEqual([]);
  const again = startCommand(words);
  await again.ended;
  expect(JSON.parse(again.output.match(/^\{.*/m)[0]).summary).toEqual(alone.summary);
  expect(finished()).toEqual([...new Set(finished())]);
});

test("abort removes the jobs, and stops the one in hand", async () => {
  await startWorker();
  const controller = new AbortController();
  const running = riskOf(engine, BOOK, { tolerance: 1e-5, signal: controller.signal });
  await untilBusy();
  controller.abort(new Error("enough"));
  await expect(running).rejects.toThrow("enough");
  await vi.waitFor(
    async () =>
      expect((await redis.keys("*")).filter((key) => /:j[\da-f]{32}|:(wait|active)$/.test(key))).toEqual([]),
    20_000,
  );
});

test("a worker of another version is refused", async () => {
  cpSync("dist", join(folder, "dist"), { recursive: true, filter: (path) => /dist(?:.cli.*)?$/.test(path) });
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  writeFileSync(join(folder, "package.json"), '{"type":"module"}');
  for (const name of readdirSync(join(folder, "dist/cli"))) {
    const path = join(folder, "dist/cli", name);
    writeFileSync(path, readFileSync(path, "utf8").replace(/"[\d.]+\+[\da-f]{8}"/, '"9.9.9+00000000"'));
  }
  await startWorker("--backend cpu", join(folder, "dist/cli.js"));
  await expect(engine.price(PUT)).rejects.toThrow(/No worker is listening.*version 9\.9\.9.* refused/);
  expect(finished()).toEqual([]);
});

test("no Redis, a wrong password and a mistyped flag are named, and the password never is", async () => {
  const closed = url.replace(String(port), String(await freePort()));
  for (const [words, message] of [
    [`book examples/book.csv --queue ${closed}`, /Redis cannot be used at redis:\/\/127/],
    [`worker --queue ${url.replace(PASSWORD, `${PASSWORD}2`)}`, /WRONGPASS/],
    [`worker --queue ${url.replace(PASSWORD, `${PASSWORD}/x`)}`, /must be a URL/],
    [`worker --qeue=${url}`, /unknown option/],
  ]) {
    const { status, stdout, stderr } = mesoprice(`${words} --json`);
    expect([status > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
    expect(stdout + stderr).not.toContain(PASSWORD);
  }
});
