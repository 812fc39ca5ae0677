// What clients and workers share in Redis. A job is named by its content, so doing it twice does no harm.
import type { Redis } from "ioredis";
import build from "../../../package.json?build";
import { BackendError, type ErrorJson, InputError, messageOf } from "../../base/common/errors.js";
import type { JobDoer } from "../../engine/remote.js";

/** Only equal builds give equal figures, so each has a queue of its own. */
export const BUILD = build;
export const QUEUE = { name: `jobs-${BUILD.replace(/\W/g, "-")}`, prefix: "mesoprice" };

export const KEYS = {
  result: (id: string): string => `mesoprice:result:${id}`,
  /** It stands while a client waits for the job. */
  wanted: (id: string): string => `mesoprice:wanted:${id}`,
  tries: (id: string): string => `mesoprice:tries:${id}`,
  shared: (hash: string): string => `mesoprice:shared:${hash}`,
  /** By name: each worker's build, and when it was last heard of. */
  workers: "mesoprice:workers",
  /** The channel on which workers name what they have finished. */
  finished: "mesoprice:finished",
};

export const SECONDS = {
  result: 3600,
  failure: 5,
  wanted: 60,
  heartbeat: 1,
  silence: 5,
  connect: 3,
  outage: 60,
};

export interface JobData {
  /** As `encoded` gives it. */
  body: string;
  shared?: string;
}

export type Outcome = { result: unknown; worker: JobDoer } | { error: ErrorJson };

const SPECIAL = "\u0000number ";

/** JSON that keeps NaN, the infinities and −0. */
export function encoded(value: unknown): string {
  return JSON.stringify(value, (field, part: unknown) => {
    if (typeof part === "function")
      throw new InputError(field, part, "is a function, which cannot go through a queue: give a table");
    if (typeof part !== "number" || (Number.isFinite(part) && !Object.is(part, -0))) return part;
    return SPECIAL + (part === 0 ? "-0" : String(part));
  });
}

export const decoded = <Value>(text: string): Value =>
  JSON.parse(text, (_, part: unknown) =>
    typeof part === "string" && part.startsWith(SPECIAL) ? Number(part.slice(SPECIAL.length)) : part,
  ) as Value;

export async function loadPackages(): Promise<{ bullmq: typeof import("bullmq"); Redis: typeof Redis }> {
  try {
    return { bullmq: await import("bullmq"), Redis: (await import("ioredis")).Redis };
  } catch {
    throw new BackendError(
      "A queue needs two optional packages that are not installed: npm install bullmq ioredis",
    );
  }
}

/** With no user and no password. */
export function addressOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (
    !parsed?.host ||
    !/^rediss?:$/.test(parsed.protocol) ||
    /@/.test(parsed.pathname + parsed.search + parsed.hash)
  )
    throw new InputError(
      "queue",
      undefined,
      "must be a URL such as redis://host:6379, with any special characters of a password percent-encoded",
    );
  return `${parsed.protocol}//${parsed.host}`;
}

/** The first attempt fails at once. After that it waits for a server that restarts. */
export async function connect(url: string): Promise<Redis> {
  const address = addressOf(url);
  const redis = new (await loadPackages()).Redis(url, {
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => 250,
  });
  let timer: NodeJS.Timeout | undefined;
  // An error of the client carries the command that failed, which may hold the password. Only its message is kept.
  const failure = await new Promise<string | undefined>((resolve) => {
    redis.on("error", (error: NodeJS.ErrnoException) => resolve(error.message || error.code));
    timer = setTimeout(resolve, 1000 * SECONDS.connect, "no answer");
    redis.connect().then(
      () => resolve(undefined),
      (error: unknown) => resolve(messageOf(error)),
    );
  });
  clearTimeout(timer);
  if (failure === undefined) return redis;
  redis.disconnect();
  throw new BackendError(
    `Redis cannot be used at ${address}: ${failure}. Start it there, or check the URL and its password.`,
  );
}
