import { readdirSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import * as z from "zod/mini";
import { pairwiseSheets } from "../../../bench/product-draws.js";
import { PRODUCT_MARKET_FIELDS } from "../../../src/finance/market/stated-market.js";
import { FILE_SHAPES, SHAPES } from "../../../src/jobs/calls/shapes.js";
import { startCommand } from "../../../tools/services.js";
import { fixture, mesoprice, PUT } from "../../support/index.js";

const started = [];
async function serve(words = "", env = {}) {
  const service = startCommand(`serve --port 0 --backend cpu --threads 1 ${words}`.trim(), env);
  started.push(service);
  const [, url] = await service.says(/Listening on (\S+),/);
  const post = async (name, body, init = {}) => {
    const response = await fetch(`${url}/v1/${name}`, {
      method: "POST",
      body: typeof body === "string" ? body : JSON.stringify(body),
      ...init,
    });
    return { status: response.status, json: await response.json() };
  };
  const jobsAre = (count) =>
    vi.waitFor(async () => expect((await (await fetch(`${url}/health`)).json()).jobs).toBe(count), 20_000);
  return { service, url, post, jobsAre };
}
afterAll(() => Promise.all(started.map((service) => service.stop())));

const text = (path) => readFileSync(`examples/${path}`, "utf8");
const SHEET = JSON.parse(text("autocallable.json"));
const LIGHT = { contract: PUT, options: { method: "mean" } };
const HEAVY = { ...SHEET, options: { paths: 1e9 } };
const FLAGS = "--type put --exercise american --spot 36 --strike 40 --expiry 1 --rate 0.06";
const withoutTimes = (json) =>
  JSON.parse(JSON.stringify(json, (key, value) => (/illiseconds|adapter/.test(key) ? undefined : value)));

describe("a server", () => {
  let server;
  beforeAll(async () => void (server = await serve()));

  test.each([
    ["price", { contract: { ...PUT }, options: { seed: 3 } }, `price ${FLAGS} --vol 0.2 --seed 3`],
    [
      "implied",
      { contract: { ...PUT, volatility: undefined }, price: 4.49 },
      `implied ${FLAGS} --price 4.49`,
    ],
    ["product", SHEET, "product examples/autocallable.json"],
    [
      "solve",
      { ...SHEET, options: { field: "coupon", price: 990 } },
      "product examples/autocallable.json --solve coupon --price 990",
    ],
    ["book", { data: text("book.csv"), options: { method: "mean" } }, "book examples/book.csv --method mean"],
    ["chain", { base64: btoa(text("chain.csv")) }, "chain examples/chain.csv"],
    ["fit", { data: text("chain.csv") }, "fit examples/chain.csv"],
    [
      "market",
      {
        date: "2026-06-18",
        curve: { USD: { name: "usd-treasury.csv", data: text("market/usd-treasury.csv") } },
      },
      "market --date 2026-06-18 --curve USD=examples/market/usd-treasury.csv",
    ],
    [
      "risk",
      { data: text("positions.csv"), options: { rate: 0.04 } },
      "risk examples/positions.csv --rate 0.04",
    ],
    [
      "hedge",
      { contract: { ...PUT, exercise: undefined }, options: { paths: 4096, rebalances: 4 } },
      `hedge ${FLAGS.replace(" --exercise american", "")} --vol 0.2 --paths 4096 --rebalances 4`,
    ],
  ])("answers %s with what --json prints", async (name, body, words) => {
    const { status, json } = await server.post(name, body);
    expect(status, JSON.stringify(json)).toBe(200);
    if (name === "risk") delete json.notes;
    expect(withoutTimes(json)).toEqual(
      withoutTimes(JSON.parse(mesoprice(`${words} --backend cpu --json`).stdout)),
    );
  });

  test.each([
    ["price", { contract: { ...PUT, strike: -1 } }, 400, "strike"],
    ["price", { contrct: PUT }, 400, "contrct"],
    ["price", { contract: PUT, options: 3 }, 400, "options"],
    ["price", "{", 400, "body"],
    ["price", "[".repeat(1e5) + "]".repeat(1e5), 400, "body"],
    ["price", '{"contract":{"spot":1,"spot":2}}', 400, "contract.spot"],
    ["book", { file: "examples/book.csv" }, 400, "file"],
    ["book", { data: "examples/book.csv" }, 400, "file"],
    ["book", { contracts: Array(10_001).fill(PUT) }, 413, "data"],
    ["risk", { trades: [], market: "examples/market.json" }, 400, "market"],
    ["nothing", {}, 404, undefined],
  ])("refuses by name, and goes on: %#", async (name, body, status, field) => {
    expect(await server.post(name, body)).toMatchObject({
      status,
      json: { error: { name: expect.any(String), message: expect.any(String), ...(field && { field }) } },
    });
    expect((await server.post("price", LIGHT)).status).toBe(200);
  });

  test.each([
    [{ host: "example.test" }, 403],
    [{ host: "127.0.0.1.example.test" }, 403],
    [{ origin: "https://example.test" }, 403],
    [{ origin: "null" }, 403],
    [{ host: "localhost" }, 200],
  ])("judges the headers %j", async (headers, status) => {
    const response = await new Promise((resolve) =>
      request(`${server.url}/health`, { headers }, resolve).end(),
    );
    expect(response.resume().statusCode).toBe(status);
  });

  test("describes every call, and every reference in that leads somewhere", async () => {
    const document = await (await fetch(`${server.url}/openapi.json`)).json();
    expect(Object.keys(document.paths)).toHaveLength(10);
    expect(document.components.schemas.Contract.properties.strike.description).toMatch(/above 0/);
    const targets = [...JSON.stringify(document).matchAll(/"\$ref":"([^"]+)"/g)].map(([, target]) => target);
    expect(
      targets.filter((target) => !document.components.schemas[target.replace("#/components/schemas/", "")]),
    ).toEqual([]);
  });
});

test("heavy jobs hold up no light one, the line has an end, and a client that leaves stops its job", async () => {
  const { post, jobsAre } = await serve(
    "--max-running 1 --max-waiting 1 --max-body 5000 --max-seconds 86400",
  );
  const controller = new AbortController();
  const heavy = [0, 1].map(() => post("product", HEAVY, { signal: controller.signal }).catch(() => "left"));
  await jobsAre(2);
  expect((await post("product", SHEET)).status).toBe(429);
  expect((await post("price", LIGHT)).status).toBe(200);
  expect((await post("book", { data: "x".repeat(5000) })).status).toBe(413);
  const streamed = (body) => ({ body: new Blob([JSON.stringify(body)]).stream(), duplex: "half" });
  expect((await post("price", "", streamed(LIGHT))).status).toBe(200);
  expect((await post("price", "", streamed({ contract: "x".repeat(5000) }))).status).toBe(413);
  controller.abort();
  expect(await Promise.all(heavy)).toEqual(["left", "left"]);
  await jobsAre(0);
  expect((await post("product", SHEET)).status).toBe(200);
});

test("a job's time is limited, and a token is asked for", async () => {
  const { post } = await serve("--max-seconds 0.5", { MESOPRICE_TOKEN: "sesame" });
  expect((await post("price", LIGHT, { headers: { authorization: "Bearer other" } })).status).toBe(401);
  expect(await post("product", HEAVY, { headers: { authorization: "Bearer sesame" } })).toMatchObject({
    status: 413,
    json: { error: { name: "LimitError" } },
  });
  expect(mesoprice("serve --host 0.0.0.0", { env: { ...process.env, MESOPRICE_TOKEN: "" } })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/MESOPRICE_TOKEN/),
  });
});

test("SIGTERM answers what is running, and ends with 0", async () => {
  const { post, jobsAre, service } = await serve("--max-seconds 86400");
  const heavy = post("product", HEAVY);
  await jobsAre(1);
  expect(await service.stop("SIGTERM")).toBe(0);
  expect((await heavy).status).toBe(503);
});

test.each([
  ["price --type put --json", "spot"],
  ["price --nonsense --json", undefined],
])("the command's errors are JSON too: %s", (words, field) => {
  const { status, stdout } = mesoprice(words);
  expect([status, JSON.parse(stdout).error]).toEqual([
    2,
    expect.objectContaining({ name: "InputError", ...(field && { field }) }),
  ]);
});

test("the shipped schemas know every field, take the examples and the cross-check's cases, and refuse a slip", () => {
  const shipped = JSON.parse(readFileSync("dist/schemas/portfolio.json", "utf8"));
  expect(JSON.stringify(shipped)).not.toMatch(/"(?!additionalProperties)\w+":\{\}/);
  expect(Object.keys(shipped.definitions.Market.properties).sort()).toEqual(PRODUCT_MARKET_FIELDS.toSorted());
  const files = [
    ...[
      ...readdirSync("examples/notes").map((name) => `notes/${name}`),
      "autocallable.json",
      "target-forward.json",
    ].map((name) => ["term-sheet", JSON.parse(text(name))]),
    ["term-sheet", JSON.parse(JSON.stringify(pairwiseSheets(1)))],
    ["market", JSON.parse(text("market.json"))],
    ["market", fixture("market-v2-rough-bergomi")],
    ["portfolio", JSON.parse(text("portfolio.json"))],
  ];
  for (const [name, json] of files)
    expect(z.safeParse(FILE_SHAPES[name], json).error?.message.slice(0, 3000)).toBeUndefined();
  expect(z.safeParse(SHAPES.product, { kind: "note", coupon: { barier: 0.7 } }).success).toBe(false);
});
