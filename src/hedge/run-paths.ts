// Runs hedged paths on a back end, and hands their profits over in order, a parcel at a time.
import pathsSource from "../../shaders/hedged-paths.wgsl?raw";
import normalsSource from "../../shaders/normals.wgsl?raw";
import threefrySource from "../../shaders/threefry.wgsl?raw";
import type { CpuBackend } from "../backends/cpu/cpu-backend.js";
import { ThreadPool } from "../backends/cpu/thread-pool.js";
import type { GpuBackend } from "../backends/gpu/gpu-backend.js";
import { Pacer } from "../backends/gpu/pacer.js";
import { bitsOf } from "../backends/gpu/bits.js";
import type { Recorder } from "../backends/gpu/session.js";
import { BackendError } from "../common/errors.js";
import { eventLoop } from "../common/event-loop.js";
import { clamp } from "../numerics/arrays.js";
import { CELLS, type Walk, walkPaths } from "./walk.js";
import type { WalkRequest } from "./walk-worker.js";

export interface Sink {
  take: (profits: Float32Array) => void;
  signal?: AbortSignal;
}

/** In a submit. It keeps the dispatch within 65,535 workgroups, and the memory flat. */
const MOST_PATHS = 2 ** 19;
/** Steps in a parcel on the CPU, and in a run that is worth starting threads for. */
const CPU_STEPS = { parcel: 4e5, threaded: 4e6 };
/** Paths are short, so starting a workgroup counts, and these are larger than the session's. */
const GROUP = 128;
const UNFINISHED = -(2 ** 127);

const costOf = ({ count, steps }: Walk): number => count * (1 + 4 * steps.jumps) + 2;

export function walkShader({ samples, jumps }: Pick<Walk["steps"], "samples" | "jumps">): string {
  const constants = `const SAMPLED = ${samples !== undefined}; const JUMPS = ${jumps > 0}; const CELLS = ${CELLS}u; const GROUP = ${GROUP}u;`;
  return [constants, threefrySource, normalsSource, pathsSource].join("\n");
}

/** Returns the adapter's name. After a lost device it goes on from the last parcel. */
export async function runOnGpu(
  gpu: GpuBackend,
  walk: Walk,
  paths: number,
  { take, signal }: Sink,
): Promise<string> {
  const { key, count, start, capital, sign, cost, lean, density, steps } = walk;
  const { drift, deviation, jumps, jumpMean, jumpSpread, upShare, upMean, downMean, samples } = steps;
  const numbers = bitsOf(
    start,
    Math.exp(start),
    capital,
    sign,
    cost,
    lean,
    density,
    drift,
    deviation,
    Math.min(1e30, 1 / jumps),
    jumpMean,
    jumpSpread,
    upShare,
    upMean,
    downMean,
  );
  const into = new Float32Array(Math.min(paths, MOST_PATHS));
  let first = 0;
  await gpu.persist(async ({ session }) => {
    const pipeline = await session.pipeline(`hedged paths ${samples !== undefined} ${jumps > 0}`, () =>
      walkShader(steps),
    );
    const tables = [walk.cells, samples ?? Float32Array.of(0)].map((table) => session.write(table));
    const pacer = new Pacer(session.isWide ? 4e6 : 2e7, session.roundTrip);
    try {
      while (first < paths) {
        signal?.throwIfAborted();
        const size = Math.min(paths - first, clamp(Math.ceil(pacer.budget / costOf(walk)), 256, MOST_PATHS));
        const record = (recorder: Recorder): void => {
          const out = recorder.scratch(4 * size);
          const uniforms = [...key, first, size, count, samples?.length ?? 0, ...numbers];
          recorder.dispatch({
            pipeline,
            uniforms,
            buffers: [...tables, out],
            invocations: (size * session.workgroup) / GROUP,
          });
          recorder.read(out, size);
        };
        const profits = await pacer.time(size * costOf(walk), () => session.submit(record, into));
        if (profits.includes(UNFINISHED)) throw new BackendError("the adapter did not finish every path");
        take(profits);
        first += size;
        while (eventLoop.isStarved()) await eventLoop.pause();
      }
    } finally {
      for (const table of tables) session.release(table);
    }
  }, signal);
  return gpu.adapter;
}

/** Returns what ran. Where a page forbids workers, the same code runs on this thread. */
export async function runOnCpu(
  { pool: shared }: CpuBackend,
  walk: Walk,
  paths: number,
  { take, signal }: Sink,
): Promise<string> {
  const loadSource = async (): Promise<string> => (await import("./walk-worker.ts?bundled")).default;
  const pool =
    shared && paths * costOf(walk) > CPU_STEPS.threaded
      ? new ThreadPool<WalkRequest, Float32Array>(shared.size, shared.startThread, loadSource)
      : undefined;
  let threads = pool?.size ?? 0;
  const compute = async (first: number, size: number): Promise<Float32Array | undefined> =>
    threads > 0
      ? pool
          ?.run((previous) => ({ walk: previous ? undefined : walk, first, paths: size }))
          .catch(() => void (threads = 0))
      : undefined;
  const parcel = Math.ceil(CPU_STEPS.parcel / costOf(walk));
  const sizeAt = (first: number): number => Math.min(parcel, paths - first);
  const inFlight: Promise<Float32Array | undefined>[] = [];
  try {
    for (let [first, sent] = [0, 0]; first < paths; first += parcel) {
      for (; sent < paths && inFlight.length <= 2 * threads; sent += parcel)
        inFlight.push(compute(sent, sizeAt(sent)));
      take((await inFlight.shift()) ?? walkPaths(walk, first, sizeAt(first)));
      while (eventLoop.isStarved()) await eventLoop.pause();
      signal?.throwIfAborted();
    }
  } finally {
    pool?.dispose();
  }
  return `plain TypeScript, ${threads > 1 ? `${threads} threads` : "1 thread"}`;
}
