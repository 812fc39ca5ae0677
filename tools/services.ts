// A Redis server and the built command as child processes on loopback, for tests and benchmarks.
import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { fromDebian, type Program } from "./debian.ts";

export class Service {
  /** All that it has printed. */
  output = "";
  readonly child: ChildProcess;
  readonly ended: Promise<number | null>;

  constructor(program: string, words: string[], env: object = {}) {
    this.child = spawn(program, words, {
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream?.on("data", (chunk: Buffer) => (this.output += chunk.toString()));
    this.ended = once(this.child, "close").then(([code]) => code as number | null);
  }

  /** Waits until it has printed this. */
  async says(pattern: RegExp): Promise<RegExpExecArray> {
    for (;;) {
      const hasEnded = this.child.exitCode !== null;
      await new Promise((done) => setTimeout(done, 20));
      const found = pattern.exec(this.output);
      if (found) return found;
      if (hasEnded) throw new Error(`It ended without saying ${pattern}:\n${this.output}`);
    }
  }

  stop(signal: NodeJS.Signals = "SIGKILL"): Promise<number | null> {
    this.child.kill(signal);
    return this.ended;
  }
}

export const startCommand = (words: string, env?: object, path = "dist/cli.js"): Service =>
  new Service(process.execPath, [path, ...words.split(" ")], env);

export function findRedis(): Program {
  const executablePath = ["redis-server", "valkey-server"].find(
    (name) => spawnSync(name, ["--version"]).status === 0,
  );
  const advice = "The tests need Redis or Valkey. Install one (on Debian: apt-get install redis-server).";
  return executablePath
    ? { executablePath, libraries: [] }
    : fromDebian("redis-server", "usr/bin/redis-server", advice);
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** It keeps nothing on disk, so a restart loses all. */
export async function startRedis(port: number, password: string): Promise<Service> {
  const { executablePath, libraries } = findRedis();
  const words = [
    "--bind",
    "127.0.0.1",
    "--port",
    String(port),
    "--save",
    "",
    "--dir",
    tmpdir(),
    "--dbfilename",
    `none-${port}.rdb`,
    "--requirepass",
    password,
  ];
  const redis = new Service(
    executablePath,
    words,
    libraries.length > 0 ? { LD_LIBRARY_PATH: libraries.join(":") } : {},
  );
  await redis.says(/Ready to accept/);
  return redis;
}
