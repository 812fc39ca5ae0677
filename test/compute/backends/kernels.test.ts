// One suite on every back end: each must match plain f64 on the same random streams.
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { CpuBackend } from "../../../src/compute/backends/cpu/cpu-backend.js";
import { plainMean } from "../../../src/compute/backends/cpu/exact-mean.js";
import { GpuBackend } from "../../../src/compute/backends/gpu/gpu-backend.js";
import { runLanes } from "../../../src/compute/backends/lane-items.js";
import { LaneBatch } from "../../../src/methods/columns/lane-batch.js";
import { LanePass, LaneLayout } from "../../../src/methods/columns/lane-layout.js";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { curveSize, lineSweep } from "../../../src/compute/process/process.js";
import { usesSwiftShader } from "../../../tools/chromium.ts";
import { MOVES, MOVES_IN_A_ROW, SITES as sites, table } from "../../../src/jobs/check/lattice-cases.js";
import { PUT } from "../../support/index.js";

const PAIRS = { groups: 7, streams: 75, antithetic: true };

function jobFor(process, steps, ensemble) {
  const curves = Float64Array.from(
    { length: ensemble.groups * curveSize(process) },
    (_, i) => 1 + Math.sin(i / 7),
  );
  return { process, steps, ensemble, key: [123, 0xfedcba98], curves };
}

const largestGap = (a, b) => a.reduce((gap, value, i) => Math.max(gap, Math.abs(value - b[i])), 0);
const plain = await CpuBackend.open({ simd: false, threads: 0 });

async function gapFromPlain(backend, ...move) {
  const [job, oracle] = [jobFor(...move), jobFor(...move)];
  await Promise.all([backend.advance(job), plain.advance(oracle)]);
  expect(largestGap(oracle.curves, jobFor(...move).curves)).toBeGreaterThan(1e-3);
  return largestGap(job.curves, oracle.curves);
}

async function openGpu(name, tileAsHardware) {
  const found = await nodePlatform.findGpu(name);
  if (found.missing) throw new Error(found.missing);
  return GpuBackend.open(found.source, tileAsHardware);
}

describe.each([
  ["the best adapter", () => openGpu()],
  ["the best adapter, tiled as for hardware", () => openGpu(undefined, true)],
  ...(usesSwiftShader ? [["SwiftShader", () => openGpu("swiftshader")]] : []),
  [
    "WebAssembly on two threads",
    () => CpuBackend.open({ simd: true, threads: 2, startThread: nodePlatform.startThread }),
  ],
])("%s", (_, open) => {
  let backend;
  beforeAll(async () => void (backend = await open()));
  afterAll(() => backend?.dispose());

  test.each(MOVES)("%s", async (_, process, steps) => {
    expect(await gapFromPlain(backend, process, steps, PAIRS)).toBeLessThan(3e-6);
    expect(
      await gapFromPlain(backend, process, steps, { groups: 3, streams: 3, antithetic: false }),
    ).toBeLessThan(6e-6);
  });

  test("lanes, with dividends and zooms", async () => {
    const [batch, pass] = [new LaneBatch(1, false, new LaneLayout()), new LanePass()];
    const dividends = [0.3, 0.8].map((time) => ({ time, amount: 1 }));
    for (let k = 0; k < 24; k++) {
      const terms = { ...PUT, spot: 30 + k, dividendYield: 0.03, dividends: k % 3 ? dividends : [] };
      pass.put.restate({ ...terms, isCall: k % 2 === 0, isAmerican: k % 5 > 0 });
      expect(
        batch.add(Object.assign(pass, { deviation: 0.3, rung: 1, zooms: k % 2, deviationBump: 0 })),
      ).toBe(true);
    }
    expect(largestGap(await runLanes(backend, batch.job()), await runLanes(plain, batch.job()))).toBeLessThan(
      1e-6,
    );
  });

  test.each([75, 60_000])("moves in a row, with %d streams", async (streams) => {
    const ensemble = { ...PAIRS, streams };
    const [ours, exact] = [0, 1].map(() => jobFor(MOVES_IN_A_ROW[0].process, 1, ensemble).curves);
    const jobsOn = (curves) => MOVES_IN_A_ROW.map((move, k) => ({ ...move, ensemble, key: [k, 1], curves }));
    await Promise.all([backend.advance(...jobsOn(ours)), plain.advance(...jobsOn(exact))]);
    expect(largestGap(ours, exact)).toBeLessThan(3e-6);
  });

  test("many realizations, over several tiles and waves", async () => {
    expect(
      await gapFromPlain(backend, MOVES[0][1], 8, { groups: 3, streams: 50_001, antithetic: true }),
    ).toBeLessThan(2e-6);
    expect(
      await gapFromPlain(backend, table(20, sites), 9, { groups: 3, streams: 40_001, antithetic: true }),
    ).toBeLessThan(2e-6);
  });

  test("more steps than llvmpipe's loops allow", async () => {
    const pair = { groups: 2, streams: 2, antithetic: true };
    // Slow enough that the last steps still matter: leaving out a tenth moves the curve by 1e-2.
    expect(await gapFromPlain(backend, lineSweep(64, 1e-3, 1e-3), 300_000, pair)).toBeLessThan(2e-4);
    const slow = sites.map((map) => ({ ...map, loss: 1e-4, gain: 1e-4 }));
    expect(await gapFromPlain(backend, table(20, slow), 200_000, pair)).toBeLessThan(2e-4);
  });
});

test.each(MOVES)("WebAssembly's exact mean equals the plain one: %s", async (_, process, steps) => {
  const simd = await CpuBackend.open({ simd: true, threads: 0 });
  const [fast, slow] = [0, 1].map(() => jobFor(process, steps, { groups: 1 }).curves);
  simd.mean(process, steps, fast);
  plainMean(process, steps, slow);
  expect(simd.meanAdapter).toBe("WebAssembly SIMD");
  expect(largestGap(fast, slow)).toBeLessThan(1e-13);
});

test("the number of threads does not change a result", async () => {
  const curves = [];
  for (const threads of [0, 3]) {
    const backend = await CpuBackend.open({ simd: true, threads, startThread: nodePlatform.startThread });
    const job = jobFor(MOVES[0][1], 8, { groups: 4, streams: 100_000, antithetic: true });
    await backend.advance(job);
    expect(backend.adapter).toContain(`${threads || 1} thread`);
    backend.dispose();
    curves.push(job.curves);
  }
  expect(curves[1]).toEqual(curves[0]);
});
