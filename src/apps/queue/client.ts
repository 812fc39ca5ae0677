// Hands jobs to workers. Once a second it looks at all that it waits for, and adds again whatever Redis has lost.
import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { onAbort } from "../../base/common/concurrency.js";
import { BackendError, type ErrorJson, InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import type { JobDoer, Remote, RemoteJob } from "../../engine/remote.js";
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

interface Pending {
  name: string;
  data: JobData;
  /** The text of what it shares. */
  shared?: string;
  waiters: Set<(outcome: Outcome) => void>;
}

const nameOfContent = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

function errorFrom({ name, field, message }: ErrorJson): Error {
  return field === undefined
    ? Object.assign(name === "BackendError" ? new BackendError(message) : new Error(message), { name })
    : new InputError(field, undefined, message.slice(field.length + 1));
}

class QueueClient implements Remote {
  private readonly pending = new Map<string, Pending>();
  private readonly sharedTexts = new WeakMap<object, [hash: string, text: string]>();
  private readonly fresh = new Set<string>();
  private readonly removals = new Set<Promise<unknown>>();
  private timer?: NodeJS.Timeout;
  private isLooking = false;
  /** The builds of workers that are refused. */
  private others: string[] = [];
  private closing?: Promise<void>;
  /** Of the present run of jobs: when Redis last answered, and when a worker was last there. */
  private heard = { redis: 0, worker: 0, hasWorker: false };

  constructor(
    private readonly address: string,
    private readonly redis: Redis,
    private readonly listener: Redis,
    private readonly queue: Queue<JobData>,
  ) {
    listener.on(
      "message",
      (_, id: string) => this.pending.has(id) && void this.collect([id]).catch(() => undefined),
    );
  }

  async run<Result>(
    { name, body, shared }: RemoteJob,
    signal?: AbortSignal,
  ): Promise<{ result: Result; worker: JobDoer }> {
    while (eventLoop.isStarved()) await eventLoop.pause();
    signal?.throwIfAborted();
    if (this.closing) throw new BackendError("The queue was closed.");
    if (shared && !this.sharedTexts.has(shared))
      this.sharedTexts.set(shared, [nameOfContent(encoded(shared)), encoded(shared)]);
    const [hash, text] = (shared && this.sharedTexts.get(shared)) ?? [];
    const data = { body: encoded(body), shared: hash };
    const id = `j${nameOfContent([BUILD, name, data.body, hash].join("\n"))}`;
    const job = this.pending.get(id) ?? { name, data, shared: text, waiters: new Set() };
    this.pending.set(id, job);
    this.watch(id);
    let unfollow: () => void = () => undefined;
    const outcome = await new Promise<Outcome>((resolve, reject) => {
      job.waiters.add(resolve);
      unfollow = onAbort(signal, () => {
        job.waiters.delete(resolve);
        if (job.waiters.size === 0) this.withdraw(id);
        reject(signal?.reason as Error);
      });
    }).finally(() => unfollow());
    if ("error" in outcome) throw errorFrom(outcome.error);
    return outcome as { result: Result; worker: JobDoer };
  }

  private watch(id: string): void {
    if (!this.timer) this.heard = { redis: Date.now(), worker: Date.now(), hasWorker: false };
    // Only this timer keeps the process alive.
    this.timer ??= setInterval(() => void this.look(), 1000 * SECONDS.heartbeat);
    if (this.fresh.add(id).size > 1) return;
    setImmediate(() => {
      const ids = [...this.fresh];
      this.fresh.clear();
      this.supply(ids).catch(() => undefined);
    });
  }

  private forget(id: string): void {
    this.pending.delete(id);
    if (this.pending.size === 0) this.timer = void clearInterval(this.timer);
  }

  /** A worker that has it stops when it is no longer wanted. */
  private withdraw(id: string): void {
    this.forget(id);
    const removal = Promise.allSettled([this.redis.del(KEYS.wanted(id)), this.queue.remove(id)]);
    // The sockets alone would let the process end first.
    const hold = setTimeout(() => undefined, 1000 * SECONDS.connect);
    this.removals.add(removal);
    void removal.then(() => (clearTimeout(hold), this.removals.delete(removal)));
  }

  private async collect(ids: string[]): Promise<void> {
    for (const [k, text] of (await this.redis.mget(ids.map(KEYS.result))).entries()) {
      const job = this.pending.get(ids[k]);
      if (text === null || !job) continue;
      this.forget(ids[k]);
      for (const settle of job.waiters) settle(decoded<Outcome>(text));
      while (eventLoop.isStarved()) await eventLoop.pause();
    }
  }

  /** Takes the results that are there, and sees to it that the other jobs are in the queue. */
  private async supply(given: string[]): Promise<void> {
    const { redis, pending, queue } = this;
    await this.collect(given);
    const open = (): string[] => given.filter((id) => pending.has(id));
    const shared = new Map(open().map((id) => [pending.get(id)?.data.shared, pending.get(id)?.shared]));
    for (const [hash, text] of shared)
      if (hash && text && !(await redis.expire(KEYS.shared(hash), SECONDS.result)))
        await redis.set(KEYS.shared(hash), text, "EX", SECONDS.result);
    const ids = open();
    const present = await Promise.all(
      ids.map(
        (id) => (
          redis.set(KEYS.wanted(id), 1, "EX", SECONDS.wanted).catch(() => undefined),
          redis.exists(queue.toKey(id))
        ),
      ),
    );
    const absent = ids.flatMap((id, k) => {
      const job = present[k] ? undefined : pending.get(id);
      return job
        ? { name: job.name, data: job.data, opts: { jobId: id, removeOnComplete: true, removeOnFail: true } }
        : [];
    });
    if (absent.length > 0) await queue.addBulk(absent);
    for (const { opts } of absent) if (!pending.has(opts.jobId)) this.withdraw(opts.jobId);
  }

  private async findWorkers(): Promise<void> {
    const [[now], workers] = await Promise.all([this.redis.time(), this.redis.hvals(KEYS.workers)]);
    const builds = workers
      .map((text) => decoded<[string, number]>(text))
      .flatMap(([build, heard]) => (now - heard < SECONDS.silence ? build : []));
    this.heard.redis = Date.now();
    if (builds.includes(BUILD)) Object.assign(this.heard, { worker: Date.now(), hasWorker: true });
    this.others = [...new Set(builds)].filter((build) => build !== BUILD);
  }

  private async look(): Promise<void> {
    const { heard, address, others } = this;
    const patience = 1000 * (heard.hasWorker ? SECONDS.outage : SECONDS.connect + SECONDS.heartbeat);
    if (Date.now() - heard.redis > patience)
      return this.fail(
        `Redis no longer answers at ${address}. Run again when it is back: finished jobs are kept.`,
      );
    if (heard.redis - heard.worker > patience / 2) {
      const refused =
        others.length > 0
          ? ` Those of version ${others.join(" and ")} are refused, as this is ${BUILD}.`
          : "";
      return this.fail(
        `No worker is listening at ${address}.${refused} Start one with mesoprice worker --queue and that URL.`,
      );
    }
    if (this.isLooking) return;
    this.isLooking = true;
    // What fails now is tried again at the next look.
    await Promise.allSettled([this.findWorkers(), this.supply([...this.pending.keys()])]);
    this.isLooking = false;
  }

  private fail(message: string): void {
    for (const [id, { waiters }] of this.pending) {
      this.withdraw(id);
      for (const settle of waiters) settle({ error: { name: "BackendError", message } });
    }
  }

  close(): Promise<void> {
    return (this.closing ??= (async (): Promise<void> => {
      this.fail("The queue was closed.");
      const { redis, listener, queue } = this;
      if (redis.status === "ready")
        await Promise.race([
          Promise.all(this.removals),
          sleep(1000 * SECONDS.connect, undefined, { ref: false }),
        ]);
      void queue.close().catch(() => undefined);
      for (const each of [redis, listener]) each.disconnect();
    })());
  }
}

export async function openQueue(url: string): Promise<Remote> {
  const [redis, { bullmq }] = [await connect(url), await loadPackages()];
  const listener = await connect(url);
  await listener.subscribe(KEYS.finished);
  const queue = new bullmq.Queue<JobData>(QUEUE.name, {
    connection: redis,
    prefix: QUEUE.prefix,
    streams: { events: { maxLen: 100 } },
  });
  await queue.on("error", () => undefined).waitUntilReady();
  for (const each of [redis, listener]) each.on("connect", () => each.stream.unref()).stream.unref();
  return new QueueClient(addressOf(url), redis, listener, queue);
}
