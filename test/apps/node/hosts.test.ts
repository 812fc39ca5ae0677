// The built package in the places where servers put it.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "vite";
import { expect, test } from "vitest";
import { describeDawnFailure } from "../../../src/apps/node/dawn-failure.js";
import { expectWithin, PUT, PUT_VALUE, useFolder } from "../../support/index.js";

const folder = useFolder();
const IMPORT = `import { createEngine } from ${JSON.stringify(pathToFileURL(resolve("dist/node.js")))};`;

function runScript(name, source) {
  writeFileSync(join(folder, name), source);
  return spawnSync(process.execPath, [join(folder, name)], { encoding: "utf8", timeout: 120_000 });
}

const inWorkers = (main, options) => `${IMPORT}
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { once } from "node:events";
if (isMainThread) {
  const workers = [0, 1, 2, 3].map(() => new Worker(new URL(import.meta.url)));
  const heard = await Promise.all(workers.map(async (worker) => (await once(worker, "message"))[0]));
  ${main}
  console.log(JSON.stringify(heard));
  console.error("still here");
} else {
  const engine = await createEngine();
  ${options}
}`;

test("four worker threads price side by side, and leave standard error alone", () => {
  const work = `parentPort.postMessage([(await engine.price(${JSON.stringify(PUT)})).price, engine.fallbackReason]);`;
  const { status, stdout, stderr } = runScript("workers.mjs", inWorkers("", work));
  expect([status, stderr]).toEqual([0, "still here\n"]);
  for (const [price, reason] of JSON.parse(stdout)) {
    expectWithin(price, PUT_VALUE, 4e-3);
    expect(reason).toContain("worker thread");
  }
});

test("a worker can be terminated in the middle of a price", () => {
  const work = `await engine.price(${JSON.stringify(PUT)}, { realizations: 1e6, onProgress: () => parentPort.postMessage(1) });`;
  const { status, stderr } = runScript(
    "terminate.mjs",
    inWorkers("await Promise.all(workers.map((worker) => worker.terminate()));", work),
  );
  expect([status, stderr]).toEqual([0, "still here\n"]);
});

test.runIf(process.platform === "linux")(
  "with too little address space for WebAssembly it still prices, and says why",
  () => {
    const flags = Object.entries(PUT)
      .map(([name, value]) => `--${name} ${value}`)
      .join(" ");
    for (const extra of ["--method mean", "--realizations 256", "--realizations 256 --backend cpu"]) {
      const command = `ulimit -v 4000000; "${process.execPath}" dist/cli.js price ${flags} ${extra} --json`;
      const { status, stdout, stderr } = spawnSync("bash", ["-c", command], { encoding: "utf8" });
      expect([status, stderr]).toEqual([0, expect.stringContaining("WebAssembly could not start")]);
      expectWithin(JSON.parse(stdout).price, PUT_VALUE, 0.01);
    }
  },
);

test("a bundler that inlines webgpu is named as the cause", async () => {
  const entry = join(folder, "entry.mjs");
  writeFileSync(
    entry,
    `${IMPORT.replace("file://", "")} const engine = await createEngine(); console.log(engine.backend, engine.fallbackReason);`,
  );
  const output = { entryFileNames: "[name].mjs", chunkFileNames: "[name].mjs" };
  const options = {
    ssr: entry,
    outDir: join(folder, "bundle"),
    rolldownOptions: { external: ["koffi"], output },
  };
  await build({ configFile: false, logLevel: "silent", ssr: { noExternal: true }, build: options });
  const { stdout } = spawnSync(process.execPath, [join(folder, "bundle/entry.mjs")], { encoding: "utf8" });
  expect(stdout).toMatch(/^cpu .*could not be loaded.*bundler.*external/);
});

test("a binary that the system cannot load is named, with what it needs", () => {
  const error = new Error(
    "/lib/libc.so.6: version `GLIBC_2.34' not found (required by /app/node_modules/webgpu/dist/linux-x64/dawn.node)",
  );
  expect(describeDawnFailure(error)).toMatch(/GLIBC_2.34' not found.* needs /);
});
