// The routes of `mesoprice serve`, with its guards and limits.
import { type Context, Hono, type MiddlewareHandler } from "hono";
import { bodyLimit } from "hono/body-limit";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { createHash, timingSafeEqual } from "node:crypto";
import { Turnstile } from "../../base/common/concurrency.js";
import { errorAsJson, InputError, messageOf } from "../../base/common/errors.js";
import type { Progress } from "../../base/common/progress.js";
import { checkNoRepeats, withRepeatsMarked } from "../../data/files/formats/json-text.js";
import type { Engine } from "../../engine/engine-type.js";
import { type Call, CALLS, LimitError, runCall } from "../../jobs/calls/calls.js";
import { openApiDocument } from "./openapi.js";

export const SERVER_LIMITS = {
  maxBody: 16 * 2 ** 20,
  /** Of light jobs, and again of the others, so that neither kind waits for the other. */
  maxRunning: 8,
  maxWaiting: 256,
  maxSeconds: 600,
};

export interface ServerSetting extends Readonly<typeof SERVER_LIMITS> {
  token?: string;
  /** Whether only this machine can reach it. */
  isLoopback: boolean;
  /** Ends all jobs. */
  signal: AbortSignal;
}

/** Bodies that may be in memory at once, over the largest. */
const BODIES_HELD = 32;
/** A job is given up early if its forecast is this many times what it has left. */
const HOPELESS = 3;

export const isLoopbackName = (host: string): boolean =>
  /^(?:localhost|127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

const refuse = (
  context: Context,
  status: ContentfulStatusCode,
  name: string,
  message: string,
  field?: string,
): Response => context.json({ error: { name, field, message } }, status);

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** A page on another site can reach a local server by its own Origin, or by a name of its own that points here. */
function guard(context: Context, { token, isLoopback }: ServerSetting): Response | undefined {
  const [host = "", origin] = ["host", "origin"].map((name) => context.req.header(name));
  if (isLoopback && !isLoopbackName(host.replace(/:\d+$/, "")))
    return refuse(context, 403, "Forbidden", "Host is foreign: use localhost or 127.0.0.1", "Host");
  if (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host)
    return refuse(
      context,
      403,
      "Forbidden",
      "Origin is foreign: pages of other sites may not call this server",
      "Origin",
    );
  if (
    token === undefined ||
    timingSafeEqual(digestOf(context.req.header("authorization") ?? ""), digestOf(`Bearer ${token}`))
  )
    return undefined;
  context.header("WWW-Authenticate", "Bearer");
  return refuse(
    context,
    401,
    "Unauthorized",
    "Authorization must be Bearer and the server's token",
    "Authorization",
  );
}

/** Hono's own limit makes a web stream of the body, which is slow. So it gets only bodies of no stated length. */
function bodyOfAtMost(maxSize: number): MiddlewareHandler {
  const onError = (context: Context): Response => {
    context.header("Connection", "close");
    const message = `body is over the limit of ${maxSize} bytes: split the job`;
    return refuse(context, 413, "LimitError", message, "body");
  };
  const counting = bodyLimit({ maxSize, onError });
  return async (context, next) => {
    const length = context.req.header("content-length");
    if (length === undefined) return counting(context, next);
    return Number(length) > maxSize ? onError(context) : next();
  };
}

function bodyIn(text: string): unknown {
  let body: unknown;
  try {
    body = JSON.parse(withRepeatsMarked(text));
    checkNoRepeats(body);
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError("body", undefined, `is not valid JSON: ${messageOf(error).slice(0, 200)}`);
  }
  return body;
}

export function serverApp(engine: Engine, setting: ServerSetting): Hono {
  const { maxBody, maxRunning, maxWaiting, maxSeconds } = setting;
  const lanes = [0, 1].map(() => ({ turnstile: new Turnstile(maxRunning), jobs: 0, bytes: 0 }));
  const running = new Set<AbortController>();
  setting.signal.addEventListener("abort", () => running.forEach((job) => job.abort(setting.signal.reason)));

  async function run(call: Call, context: Context, turnstile: Turnstile): Promise<unknown> {
    const [job, left] = [new AbortController(), context.req.raw.signal];
    left.addEventListener("abort", () => job.abort(new Error("The client left.")));
    running.add(job);
    let timer: NodeJS.Timeout | undefined;
    try {
      const text = await context.req.text();
      left.throwIfAborted();
      return await turnstile.pass(job.signal, () => {
        const tooLong = (): void =>
          job.abort(
            new LimitError(
              "options",
              undefined,
              `ask for more than the ${maxSeconds} s that a job may take: widen the tolerance, or split the job`,
            ),
          );
        timer = setTimeout(tooLong, 1000 * maxSeconds);
        const onProgress = ({ secondsLeft = 0 }: Progress): void =>
          void (secondsLeft > HOPELESS * maxSeconds && tooLong());
        return runCall(engine, call, bodyIn(text), { signal: job.signal, onProgress });
      });
    } finally {
      clearTimeout(timer);
      running.delete(job);
    }
  }

  const app = new Hono();
  let document: object | undefined;
  app.use(async (context, next) => guard(context, setting) ?? next());
  app.get("/openapi.json", (context) => context.json((document ??= openApiDocument())));
  app.get("/health", (context) =>
    context.json({ backend: engine.backend, adapter: engine.adapter, jobs: running.size }),
  );
  for (const [name, call] of Object.entries<Call>(CALLS))
    app
      .post(`/v1/${name}`, bodyOfAtMost(maxBody), async (context) => {
        const [lane, bytes] = [
          lanes[Number(call.isLight === true)],
          Number(context.req.header("content-length") ?? maxBody / 8),
        ];
        if (lane.jobs >= maxRunning + maxWaiting || lane.bytes > BODIES_HELD * maxBody) {
          context.header("Retry-After", "1");
          return refuse(
            context,
            429,
            "LimitError",
            `${lane.jobs} jobs are running or waiting: try again shortly`,
          );
        }
        [lane.jobs, lane.bytes] = [lane.jobs + 1, lane.bytes + bytes];
        try {
          return context.body(JSON.stringify(await run(call, context, lane.turnstile)), 200, {
            "Content-Type": "application/json",
          });
        } finally {
          [lane.jobs, lane.bytes] = [lane.jobs - 1, lane.bytes - bytes];
        }
      })
      .all(
        (context) => (
          context.header("Allow", "POST"),
          refuse(context, 405, "MethodNotAllowed", "Send it as POST")
        ),
      );
  app.notFound((context) =>
    refuse(
      context,
      404,
      "NotFound",
      `There are GET /openapi.json, and POST /v1/ with ${Object.keys(CALLS).join(", ")}`,
    ),
  );
  app.onError((error, context) =>
    context.json(
      { error: errorAsJson(error) },
      error instanceof LimitError
        ? 413
        : error instanceof InputError
          ? 400
          : setting.signal.aborted
            ? 503
            : 500,
    ),
  );
  return app;
}
