// Takes jobs from the queue. The engine gives the event loop a turn every few milliseconds, so its locks are renewed in time.
import type { Job } from "bullmq";
import { hostname } from "node:os";
import { Recent } from "../../base/common/collections.js";
import { BackendError, errorAsJson } from "../../base/common/errors.js";
import { valueAt } from "../../base/common/field-paths.js";
import { significant } from "../../base/common/format.js";
import { isObject } from "../../base/common/schemas.js";
import type { Engine } from "../../engine/engine-type.js";
import { runJob } from "../../jobs/calls/parts.js";
import {
  addressOf,
  BUILD,
  connect,
  decoded,
  encoded,
  type JobData,
  KEYS,
  loadPackages,
  type Outcome,
  QUEUE,
  SECONDS,
} from "./protocol.js";

/** Milliseconds: how soon another worker takes the job of one that died. */
const LOCK = { lockDuration: 8000, stalledInterval: 2000 };
/** A job that has been started so often is taken to be what kills its workers. */
const MOST_TRIES = 8;

/** Marks every `run` in a result, so that it says who made it. */
function signed(result: unknown, worker: string): unknown {
  for (const item of [result].flat()) {
    const run = valueAt(item, "run") ?? valueAt(item, "result.run");
    if (isObject(run)) run.worker = worker;
  }
  return result;
}

/** Resolves once it listens, to a function that stops it. */
export async function startWorker(
  url: string,
  engine: Engine,
  concurrency: number,
  log: (line: string) => void,
): Promise<() => Promise<void>> {
  const [redis, { bullmq }] = [await connect(url), await loadPackages()];
  const name = `${hostname()}:${process.pid}`;
  const running = new Map<string, AbortController>();
  const sharedParts = new Recent<string, object>(8);
  let isStopping = false;

  async function outcomeOf(
    { id = "", name: call, data }: Job<JobData>,
    signal: AbortSignal,
  ): Promise<Outcome> {
    const text = data.shared && (await redis.get(KEYS.shared(data.shared)));
    // Its client puts both back.
    if (text === null) throw new Error("What it shares was lost.");
    const [[, tries]] = (await redis
      .multi()
      .incr(KEYS.tries(id))
      .expire(KEYS.tries(id), SECONDS.result)
      .exec()) as [unknown, number][];
    try {
      if (tries > MOST_TRIES)
        throw new BackendError(
          `A job was started ${MOST_TRIES} times, and its worker ended each time. Look at the workers' memory.`,
        );
      const shared = text ? sharedParts.get(data.shared as string, () => decoded<object>(text)) : {};
      const result = signed(
        await runJob(engine, call, { ...decoded<object>(data.body), ...shared }, { signal }),
        name,
      );
      return { result, worker: { name, backend: engine.backend, adapter: engine.adapter } };
    } catch (error) {
      signal.throwIfAborted();
      return { error: errorAsJson(error) };
    } finally {
      await redis.del(KEYS.tries(id));
    }
  }

  async function work(job: Job<JobData>, token?: string): Promise<void> {
    const id = job.id as string;
    if ((await redis.exists(KEYS.result(id))) || !(await redis.exists(KEYS.wanted(id)))) return;
    const [controller, started] = [new AbortController(), performance.now()];
    running.set(id, controller);
    try {
      const outcome = await outcomeOf(job, controller.signal);
      await redis.set(
        KEYS.result(id),
        encoded(outcome),
        "EX",
        "error" in outcome ? SECONDS.failure : SECONDS.result,
      );
      await redis.multi().del(KEYS.wanted(id)).publish(KEYS.finished, id).exec();
      log(
        `${"error" in outcome ? "Refused" : "Finished"} ${job.name} ${id.slice(0, 9)} in ${significant((performance.now() - started) / 1000, 2)} s.`,
      );
    } catch (error) {
      if (!isStopping) throw error;
      await job.moveToWait(token);
      throw new bullmq.WaitingError();
    } finally {
      running.delete(id);
    }
  }

  async function beat(): Promise<void> {
    if (redis.status !== "ready") return;
    const [now] = await redis.time();
    await redis
      .multi()
      .hset(KEYS.workers, name, encoded([BUILD, Number(now)]))
      .expire(KEYS.workers, SECONDS.outage)
      .exec();
    for (const [id, controller] of running)
      if (!(await redis.exists(KEYS.wanted(id)))) controller.abort(new Error("Nobody waits for it."));
  }

  const worker = new bullmq.Worker<JobData>(QUEUE.name, work, {
    connection: redis,
    prefix: QUEUE.prefix,
    concurrency,
    maxStalledCount: 2 * MOST_TRIES,
    runRetryDelay: 500,
    ...LOCK,
  });
  let isConnected = true;
  redis.on("close", () => {
    if (isConnected && !isStopping) log("Lost Redis, and waiting for it.");
    isConnected = false;
  });
  redis.on("ready", () => ((isConnected = true), log("Redis is back.")));
  // Whatever these are, the client adds the job again.
  worker.on("error", () => undefined);
  await Promise.all([worker.waitUntilReady(), beat()]);
  const heart = setInterval(() => void beat().catch(() => undefined), 1000 * SECONDS.heartbeat);
  log(`Worker ${name}, version ${BUILD}, is listening at ${addressOf(url)}, with ${engine.adapter}.`);
  return async () => {
    isStopping = true;
    clearInterval(heart);
    const isReady = redis.status === "ready";
    const closed = worker.close(!isReady);
    for (const controller of running.values()) controller.abort(new Error("The worker is stopping."));
    if (isReady) await Promise.all([closed, redis.hdel(KEYS.workers, name)]);
    redis.disconnect();
  };
}
