// The ensemble as a real GPU would see it: laid out for hardware, on Dawn's null back end, which computes nothing.
// What is left is the host's own time, and the counts of read-backs and bytes.
import { performance } from "node:perf_hooks";
import { requestAdapter } from "../src/apps/node/dawn.js";
import { nodePlatform } from "../src/apps/node/platform.js";
import { significant } from "../src/base/common/format.js";
import { millisecondsOf } from "../src/base/common/timing.js";
import type { AdapterSource } from "../src/compute/backends/gpu/adapter.js";
import { GpuBackend } from "../src/compute/backends/gpu/gpu-backend.js";
import type { Profile, Session } from "../src/compute/backends/gpu/session.js";
import type { Engine } from "../src/engine/engine-type.js";
import type { Contract } from "../src/finance/models/registry.js";
import { AMERICAN_PUT, foldedBatch, moveThroughput } from "../src/jobs/benchmark/measure.js";
import { randomAmericans } from "../src/jobs/benchmark/random-columns.js";
import { createEngine } from "../src/node.js";
import { asHardware } from "../tools/as-hardware.ts";
import { withReadBacks } from "../tools/read-backs.ts";
import { americanBook, HESTON_PUT } from "./quantlib.js";
import { ALL_CORES, inTurns, row, type Row, time } from "./rows.js";

export const MERTON_PUT: Contract = {
  ...AMERICAN_PUT,
  model: { kind: "merton", intensity: 0.5, meanLogJump: -0.15, jumpVolatility: 0.2 },
};

/** It never fills a buffer that is read, so those get zeros: no node moves. */
async function nullAdapter(): Promise<GPUAdapter> {
  const adapter = (await requestAdapter({ flags: ["backend=null"], options: {}, env: {} })) as GPUAdapter;
  const device = await adapter.requestDevice();
  const createBuffer = device.createBuffer.bind(device);
  device.createBuffer = (descriptor) =>
    descriptor.label?.startsWith("read") ? zeroed(createBuffer(descriptor)) : createBuffer(descriptor);
  return { requestDevice: () => Promise.resolve(device) } as GPUAdapter;
}

function zeroed(buffer: GPUBuffer): GPUBuffer {
  const getMappedRange = buffer.getMappedRange.bind(buffer);
  buffer.getMappedRange = (offset, size) => {
    const range = getMappedRange(offset, size);
    new Uint8Array(range).fill(0);
    return range;
  };
  return buffer;
}

async function countsOf(session: Session, run: () => Promise<unknown>): Promise<Profile> {
  Object.assign(session.profile, { readBacks: 0, bytes: 0 });
  await run();
  return { ...session.profile };
}

async function cpuTimeOf(run: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await run();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

export async function hostCosts(): Promise<Row[]> {
  const [[engine, session], cpu] = [
    await asHardware(nullAdapter, "gpu", 0),
    await createEngine({ backend: "cpu", threads: 0 }),
  ];
  const rows = [];
  for (const [name, contracts, rounds] of [
    ["the default put", [AMERICAN_PUT], 30],
    ["an American Heston put", [HESTON_PUT], 8],
    ["1,000 Americans", americanBook(1000), 1],
  ] as const) {
    const [host, whole] = await inTurns(
      rounds,
      [engine, cpu].map((each) => () => cpuTimeOf(() => each.priceAll(contracts))),
      Math.min,
    );
    const { readBacks, bytes } = await countsOf(session, () => engine.priceAll(contracts));
    const ours = `${time(host)}; ${significant(readBacks, 4)} read-backs, ${significant(bytes / 1e6, 2)} MB`;
    rows.push(
      row(`Host alone for ${name} / whole CPU back end; 1 thread each`, ours, time(whole), host / whole, {
        most: 0.2,
      }),
    );
  }
  const mertons = Array.from({ length: 8 }, (_, i) => ({ ...MERTON_PUT, spot: 36 + i }));
  const readBacksFor = async (contracts: Contract[]): Promise<number> =>
    (await countsOf(session, () => engine.priceAll(contracts))).readBacks;
  let one = 0;
  for (const put of mertons) one = Math.max(one, await readBacksFor([put]));
  const eight = await readBacksFor(mertons);
  engine.dispose();
  return [
    ...rows,
    row(
      "Read-backs for eight Merton puts / for the longest of them alone",
      String(eight),
      String(one),
      eight / one,
      { most: 2 },
    ),
  ];
}

/** The share of a call's time for which the caller's thread is busy. No GPU can gain more than its inverse. */
export async function columnHostShare(): Promise<Row[]> {
  const [engine, table] = [await createEngine(), randomAmericans(2 ** 18, 2026)];
  const shareOf = async (): Promise<[share: number, milliseconds: number]> => {
    const before = performance.eventLoopUtilization();
    const { run } = await engine.priceColumns(table);
    return [performance.eventLoopUtilization(before).utilization, run.milliseconds];
  };
  await shareOf();
  const [share, milliseconds] = await shareOf().finally(() => engine.dispose());
  const what = `The caller's thread / the whole call, on 262,144 Americans; ${ALL_CORES}`;
  return [row(what, time(share * milliseconds), time(milliseconds), share, { most: 0.2 })];
}

export async function jumpCost(engine: Engine): Promise<Row[]> {
  const [merton, plain] = await inTurns(
    6,
    [MERTON_PUT, AMERICAN_PUT].map((put) => () => millisecondsOf(() => engine.price(put))),
    Math.min,
  );
  return [
    row(
      `The default put under Merton / under Black-Scholes; ${ALL_CORES} each`,
      time(merton),
      time(plain),
      merton / plain,
      { most: 4 },
    ),
  ];
}

/** Runs with every read-back taking `delay` milliseconds longer. */
function delayed<T>(delay: number, run: () => Promise<T>): Promise<T> {
  return withReadBacks(() => new Promise((resolve) => setTimeout(resolve, delay)), run);
}

export async function slowReadBacks(adapter?: string): Promise<Row[]> {
  const { source } = (await nodePlatform.findGpu(adapter)) as { source: AdapterSource };
  const [[auto], [gpu], cpu] = [
    await asHardware(source, "auto"),
    await asHardware(source, "gpu"),
    await createEngine({ backend: "cpu" }),
  ];
  const prices = [auto, gpu, cpu].map((engine) => () => millisecondsOf(() => engine.price(AMERICAN_PUT)));
  const [chosen, ...fixed] = await delayed(3, () => inTurns(8, prices, Math.min));
  const readBacks = async (): Promise<number> => {
    const backend = await GpuBackend.open(source);
    const move = (): Promise<unknown> => moveThroughput(backend, foldedBatch(64, 8), 2 ** 25, 0);
    return (await countsOf(backend.session, move).finally(() => backend.dispose())).readBacks;
  };
  const [quick, slow] = [await readBacks(), await delayed(100, readBacks)];
  for (const engine of [auto, gpu, cpu]) engine.dispose();
  const better = Math.min(...fixed);
  return [
    row(
      `The default put by \`auto\`, 3 ms added to a read-back / the better back end; ${ALL_CORES} each`,
      time(chosen),
      time(better),
      chosen / better,
      { most: 1.5 },
    ),
    row(
      "Read-backs of a long run, with 100 ms added to each / without",
      String(slow),
      String(quick),
      slow / quick,
      { most: 1.3 },
    ),
  ];
}
