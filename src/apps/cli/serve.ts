// `mesoprice serve` and `mesoprice schema`.
import { createAdaptorServer } from "@hono/node-server";
import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod/mini";
import { InputError } from "../../base/common/errors.js";
import { LIMITS } from "../../base/common/limits.js";
import { oneOf, parse, positiveUpTo, record, wholeIn } from "../../base/common/schemas.js";
import { FILE_SHAPES, jsonSchemaOf } from "../../jobs/calls/shapes.js";
import { isLoopbackName, SERVER_LIMITS, serverApp } from "../server/app.js";
import { reasonOf, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags, flagValuesOf, SERVER_FLAGS } from "./flags.js";
import { note } from "./terminal.js";
import { untilEnded, withEngine } from "./with-engine.js";

/** Milliseconds that running jobs get to finish, and then their answers to leave. */
const GRACE = { jobs: 3000, answers: 500 };

const settingsSchema = record({
  host: z.optional(z.string()),
  port: z.optional(wholeIn(0, 65_535)),
  maxBody: z.optional(wholeIn(1, LIMITS.fileBytes)),
  maxRunning: z.optional(wholeIn(1, 1024)),
  maxWaiting: z.optional(wholeIn(0, 100_000)),
  maxSeconds: z.optional(positiveUpTo(86_400)),
});

export async function serveCommand(flags: Flags): Promise<number> {
  const {
    host = "127.0.0.1",
    port = 8080,
    ...limits
  } = parse(settingsSchema, flagValuesOf(flags, SERVER_FLAGS), "options");
  const [token, isLoopback] = [process.env.MESOPRICE_TOKEN || undefined, isLoopbackName(host)];
  if (!isLoopback && token === undefined)
    throw new InputError(
      "host",
      host,
      "can be reached from other machines, which needs a token: set MESOPRICE_TOKEN in the environment",
    );
  return withEngine(engineOptionsOf(flags), async (engine) => {
    const stop = new AbortController();
    const app = serverApp(engine, { ...SERVER_LIMITS, ...limits, token, isLoopback, signal: stop.signal });
    const server = createAdaptorServer({ fetch: app.fetch }) as Server;
    const ended = untilEnded();
    await once(server.listen(port, host), "listening").catch((error: unknown) => {
      throw new InputError(
        "port",
        port,
        `cannot be listened on at ${host}: ${reasonOf(error)}. Choose another`,
      );
    });
    const url = `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
    if (flags.json) process.stdout.write(`${JSON.stringify({ url })}\n`);
    note(`Listening on ${url}, with ${engine.adapter}. ${url}/openapi.json describes it.`);
    await ended;
    const closed = new Promise((done) => server.close(done));
    const idling = setInterval(() => server.closeIdleConnections(), 50);
    await Promise.race([closed, sleep(GRACE.jobs, undefined, { ref: false })]);
    stop.abort(new Error("The server is shutting down."));
    await Promise.race([closed, sleep(GRACE.answers, undefined, { ref: false })]);
    clearInterval(idling);
    server.closeAllConnections();
    return 0;
  });
}

export async function schemaCommand(name: string | undefined, { out }: Flags): Promise<number> {
  const textOf = (each: string): string =>
    `${JSON.stringify({ title: `mesoprice ${each}`, ...jsonSchemaOf(FILE_SHAPES[each]) })}\n`;
  const names = Object.keys(FILE_SHAPES);
  if (typeof out !== "string") return (process.stdout.write(textOf(parse(oneOf(names), name, "schema"))), 0);
  await mkdir(out, { recursive: true });
  for (const each of names) await writeWhole(join(out, `${each}.json`), (write) => write(textOf(each)));
  return 0;
}
