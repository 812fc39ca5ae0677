// Kernels against their baselines.
import { spawnSync } from "node:child_process";
import threefrySource from "../shaders/threefry.wgsl?raw";
import { Struct } from "../src/compute/backends/gpu/struct.js";
import { runC } from "./c-peer.js";
import storageSource from "./peers/storage-sweep.wgsl?raw";
import cSource from "./peers/sweep.c?raw";
import type { Backend } from "../src/compute/backends/backend.js";
import { CpuBackend } from "../src/compute/backends/cpu/cpu-backend.js";
import type { GpuBackend } from "../src/compute/backends/gpu/gpu-backend.js";
import { AMERICAN_PUT, foldedBatch, moveThroughput } from "../src/jobs/benchmark/measure.js";
import { timedPrice } from "../src/jobs/benchmark/throughput.js";
import { significant } from "../src/base/common/format.js";
import { bestMilliseconds } from "../src/base/common/timing.js";
import { problemsOf } from "../src/finance/contract/problem.js";
import type { Backends } from "../src/engine/backends.js";
import { paperLattice } from "../src/finance/models/paper-processes.js";
import { type Contract, dynamicsOf } from "../src/finance/models/registry.js";
import { nodePlatform } from "../src/apps/node/platform.js";
import { setupOf } from "../src/jobs/paper/setting.js";
import { type Move, nodeUpdates } from "../src/compute/process/process.js";
import { ALL_CORES, inTurns, rate, row, type Row } from "./rows.js";

const NODES = 64;
const LONG_BATCH = foldedBatch(NODES, 1024);

/** Enough realizations for a move to take about a tenth of a second. */
async function rateOf(backend: Backend, move: Move): Promise<() => Promise<number>> {
  let realizations = 1024;
  while (
    realizations < 2 ** 24 &&
    realizations / (await moveThroughput(backend, move, realizations, 0)).realizationsPerSecond < 0.05
  )
    realizations *= 2;
  return async () => (await moveThroughput(backend, move, realizations, 0)).nodeUpdatesPerSecond;
}

/** The count is no power of two, at which all nodes would compete for one set of the cache. */
async function storageRate({ session }: GpuBackend): Promise<number> {
  const [realizations, steps] = [session.adapter.software ? 2064 : 131088, 128];
  const uniforms = new Struct("Dispatch", { key: "vec2u", realizations: "u32", nodes: "u32", steps: "u32" });
  const pipeline = await session.pipeline("storage sweep", () =>
    [uniforms.wgsl, threefrySource, storageSource].join("\n"),
  );
  const curves = session.write(
    Float32Array.from(
      { length: NODES * realizations },
      (_, at) => 2 + Math.sin(Math.floor(at / realizations) / 5),
    ),
  );
  const sweep = (): Promise<unknown> =>
    session.submit((recorder) => {
      recorder.dispatch({
        pipeline,
        uniforms: uniforms.pack({ key: [1, 2], realizations, nodes: NODES, steps }),
        buffers: [curves],
        invocations: realizations,
      });
      recorder.read(curves, 1);
    });
  const milliseconds = await bestMilliseconds(sweep, 0);
  session.release(curves);
  return (1000 * realizations * NODES * steps) / milliseconds;
}

export async function againstStorage(gpu: GpuBackend): Promise<Row[]> {
  const [tuned, plain] = await inTurns(5, [await rateOf(gpu, LONG_BATCH), () => storageRate(gpu)]);
  const name = gpu.adapter.split(" (")[0];
  return [
    row(
      `Tuned kernel / storage-buffer kernel, ${name}; ${ALL_CORES} each`,
      rate(tuned),
      rate(plain),
      tuned / plain,
      {
        least: name === "SwiftShader" ? 10 : 15,
      },
    ),
  ];
}

export async function againstC(gpu: GpuBackend): Promise<Row[]> {
  const inC = (flags: string[]) => (): Promise<number> =>
    Promise.resolve(runC(cSource, flags, String(nodePlatform.cores))[0]);
  const hasAvx512 = spawnSync("cc", ["-march=native", "-dM", "-E", "-x", "c", "-"], {
    input: "",
    encoding: "utf8",
  }).stdout?.includes("__AVX512F__");
  const [tuned, avx2, unfused, widest] = await inTurns(4, [
    await rateOf(gpu, LONG_BATCH),
    inC(["-mavx2", "-mfma", "-DLANES=8"]),
    inC(["-mavx2", "-DLANES=8"]),
    inC(["-march=native", `-DLANES=${hasAvx512 ? 16 : 8}`]),
  ]);
  return [
    row(`Tuned kernel / C loop, AVX2; ${ALL_CORES} each`, rate(tuned), rate(avx2), tuned / avx2, {
      least: 0.7,
    }),
    row("The same, AVX2 without fused multiply-add", rate(tuned), rate(unfused), tuned / unfused),
    row(
      `The same, widest here (${hasAvx512 ? "AVX-512" : "AVX2"})`,
      rate(tuned),
      rate(widest),
      tuned / widest,
    ),
  ];
}

export async function wholePrice(backends: Backends): Promise<Row[]> {
  const price = async (): Promise<number> =>
    (await timedPrice(backends, { realizations: 262_144 })).nodeUpdatesPerSecond;
  const [whole, long, short] = await inTurns(3, [
    price,
    await rateOf(backends.main, LONG_BATCH),
    await rateOf(backends.main, foldedBatch(NODES, 8)),
  ]);
  return [
    row(
      `Whole American price, 262,144 realizations / kernel's peak; ${ALL_CORES} each`,
      rate(whole),
      rate(long),
      whole / long,
      {
        least: 0.7,
      },
    ),
    row("The same / kernel on batches of 8 steps", rate(whole), rate(short), whole / short),
  ];
}

export async function twoFactors(gpu: GpuBackend, heston: Contract): Promise<Row[]> {
  const { moves } = dynamicsOf(problemsOf(heston)[0])
    .lattice({ spacing: 0.145, zoom: 0, nodes: NODES })
    .batch(0, heston.expiry / 100, 8);
  const [one, ...parts] = await inTurns(4, [
    await rateOf(gpu, LONG_BATCH),
    await rateOf(gpu, moves[1]),
    await rateOf(gpu, moves[2]),
  ]);
  const updates = moves.slice(1).map(nodeUpdates);
  const two = (updates[0] + updates[1]) / (updates[0] / parts[0] + updates[1] / parts[1]);
  return [
    row(`Two-factor batch / one-factor kernel's peak; ${ALL_CORES} each`, rate(two), rate(one), two / one, {
      least: 0.5,
    }),
  ];
}

export async function webAssembly(): Promise<Row[]> {
  const open = (simd: boolean, threads: number): Promise<CpuBackend> =>
    CpuBackend.open({ simd, threads, startThread: nodePlatform.startThread });
  const backends = [await open(false, 1), await open(true, 1), await open(true, 2)];
  const measurements = [];
  for (const backend of backends) measurements.push(await rateOf(backend, foldedBatch(NODES, 8)));
  const [plain, one, two] = await inTurns(12, measurements);
  for (const backend of backends) backend.dispose();
  return [
    row("WebAssembly / plain TypeScript, one thread", rate(one), rate(plain), one / plain, { least: 3 }),
    row("WebAssembly, two threads / one", rate(two), rate(one), two / one, { least: 1.7 }),
  ];
}

export async function paperProcesses({ main, cpu }: Backends): Promise<Row[]> {
  const rows = [];
  for (const process of ["uniform", "non-uniform", "sweep"] as const) {
    const [{ process: table }] = paperLattice(setupOf(AMERICAN_PUT, { process })).batch(0, 1, 1).moves;
    const move = { process: table, steps: process === "sweep" ? 256 : 2048 };
    const jumps = await inTurns(3, [await rateOf(main, move), await rateOf(cpu, move)]);
    const [gpu, host] = jumps.map((updates) => updates / (nodeUpdates(move) / move.steps));
    rows.push(
      row(
        `Jumps of the ${process} process, WGSL / CPU back end; ${ALL_CORES} each`,
        `${significant(gpu / 1e6)} M/s`,
        `${significant(host / 1e6)} M/s`,
        gpu / host,
      ),
    );
  }
  return rows;
}
