// What the server and the queue add to the engine's own time. Both run the built command, on loopback.
import { Redis } from "ioredis";
import { execFileSync } from "node:child_process";
import { Agent, request } from "node:http";
import { json } from "node:stream/consumers";
import { mapConcurrently } from "../src/base/common/concurrency.js";
import { millisecondsOf } from "../src/base/common/timing.js";
import { sumOf } from "../src/base/numerics/arrays.js";
import { median } from "../src/base/numerics/statistics.js";
import { AMERICAN_PUT } from "../src/jobs/benchmark/measure.js";
import { riskOf } from "../src/jobs/risk/risk.js";
import { createEngine } from "../src/node.js";
import { freePort, startCommand, startRedis } from "../tools/services.js";
import { peerBook } from "./portfolio.js";
import { inTurns, type Row, row, time } from "./rows.js";

const LOAD = { requests: 10_000, clients: 50 };
const PASSWORD = "bench";

export async function overHttp(): Promise<Row[]> {
  const [server, engine] = [
    startCommand("serve --port 0 --backend cpu"),
    await createEngine({ backend: "cpu" }),
  ];
  const [[, url], agent] = [await server.says(/Listening on (\S+),/), new Agent({ keepAlive: true })];
  const body = JSON.stringify({ contract: AMERICAN_PUT, options: { method: "mean" } });
  const post = (): Promise<number | undefined> =>
    new Promise((resolve, reject) =>
      request(
        `${url}/v1/price`,
        { method: "POST", agent },
        (response) => void json(response).then(() => resolve(response.statusCode), reject),
      )
        .on("error", reject)
        .end(body),
    );
  const mebibytes = (): number =>
    Number(execFileSync("ps", ["-o", "rss=", "-p", String(server.child.pid)])) / 1024;
  try {
    const ways = [post, (): Promise<unknown> => engine.price(AMERICAN_PUT, { method: "mean" })].map(
      (way) => () => millisecondsOf(way),
    );
    const [far, near] = await inTurns(2000, ways, (...all) => median(all));
    const load = async (): Promise<number> =>
      (await mapConcurrently(Array<0>(LOAD.requests).fill(0), LOAD.clients, post)).filter(
        (status) => status === 200,
      ).length;
    const [succeeded, first, , second] = [await load(), mebibytes(), await load(), mebibytes()];
    return [
      row("A warm mean over HTTP: milliseconds more than in the process", time(far), time(near), far - near, {
        most: 2,
      }),
      row(
        `${LOAD.requests} requests from ${LOAD.clients} clients: the share that succeeds`,
        `${Math.round(first)} MiB, and ${Math.round(second)} after as many again`,
        "",
        succeeded / LOAD.requests,
        { least: 1 },
      ),
    ];
  } finally {
    agent.destroy();
    engine.dispose();
    await server.stop();
  }
}

export async function throughQueue(notes: number, peer?: string): Promise<Row[]> {
  const { trades, market } = peerBook(notes, 1, peer);
  const port = await freePort();
  const [server, url] = [await startRedis(port, PASSWORD), `redis://:${PASSWORD}@127.0.0.1:${port}`];
  const redis = new Redis(url);
  const counters = async (): Promise<number[]> => {
    const info = await redis.info();
    return [/used_cpu_(?:sys|user):([\d.]+)/g, /total_net_(?:in|out)put_bytes:(\d+)/g].map((pattern) =>
      sumOf(info.matchAll(pattern), ([, value]) => Number(value)),
    );
  };
  async function timed(count: number): Promise<{ milliseconds: number; value: number; cost: string }> {
    await redis.flushall();
    const workers = Array.from({ length: count }, () =>
      startCommand(`worker --queue ${url} --backend cpu --threads 0`),
    );
    await Promise.all(workers.map((worker) => worker.says(/is listening/)));
    const engine = await createEngine(count > 0 ? { queue: url } : { backend: "cpu", threads: 0 });
    const [before, started] = [await counters(), performance.now()];
    const { summary } = await riskOf(engine, { trades, market }, { greeks: ["delta", "gamma", "vega"] });
    const milliseconds = performance.now() - started;
    const jobs = (await redis.keys("mesoprice:result:*")).length;
    const [seconds, bytes] = (await counters()).map((after, k) => (after - before[k]) / jobs);
    engine.dispose();
    await Promise.all(workers.map((worker) => worker.stop()));
    return {
      milliseconds,
      value: summary.value,
      cost: `${jobs} jobs, each ${Math.round(bytes / 1000)} KB and ${time(1000 * seconds)} of Redis`,
    };
  }
  try {
    const [none, one, two] = [await timed(0), await timed(1), await timed(2)];
    if (one.value !== none.value || two.value !== none.value)
      throw new Error("The queue changed the book's value.");
    return [
      row(
        `${notes} notes with Greeks: one worker, over no queue`,
        `${time(one.milliseconds)}; ${one.cost}`,
        time(none.milliseconds),
        one.milliseconds / none.milliseconds,
        { most: 1.15 },
      ),
      row(
        "Two workers of one thread, over one",
        time(two.milliseconds),
        time(one.milliseconds),
        two.milliseconds / one.milliseconds,
        { most: 0.6 },
      ),
    ];
  } finally {
    redis.disconnect();
    await server.stop();
  }
}
