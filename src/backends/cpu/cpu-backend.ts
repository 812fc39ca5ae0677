import { mapConcurrently } from "../../common/concurrency.js";
import { BackendError, messageOf } from "../../common/errors.js";
import { eventLoop } from "../../common/event-loop.js";
import { tabulate } from "../../numerics/arrays.js";
import { laneCount, type LaneJob, RESULT_FLOATS, takeLanes } from "../../process/lanes.js";
import { costOf, curveSize, lineSweep, perProcess, type ShiftProcess } from "../../process/process.js";
import {
  addMeanDeviations,
  type Backend,
  isRandom,
  type Job,
  type RandomJob,
  realizationsPerStream,
  type StreamRange,
  streamRanges,
} from "../backend.js";
import { type MeanStepper, plainMean } from "./exact-mean.js";
import { plainKernel, type Slice, type SliceKernel } from "./plain-kernels.js";
import type { LaneKernel } from "./plain-lanes.js";
import { shiftLines } from "./shift-lines.js";
import { SimdKernels } from "./simd-kernels.js";
import { simdModule } from "./simd-module.js";
import { type ThreadFactory, ThreadPool } from "./thread-pool.js";
import type { WorkerAnswer, WorkerRequest } from "./worker.js";

type WorkerPool = ThreadPool<WorkerRequest, WorkerAnswer>;

const workerSource = async (): Promise<string> => (await import("./worker.ts?bundled")).default;

let processCount = 0;
const idOf = perProcess(() => ++processCount);

/** Costs in sweep updates: of a slice, of a message to a thread, and of a job not worth a message. */
const SLICE_COST = 8e6;
const MESSAGE_COST = 6e7;
const INLINE_COST = 4e5;
const MESSAGE_MILLISECONDS = 0.15;
/** Node updates of lanes in one message, or between two looks at the clock. */
const LANE_PARCEL = 1.5e7;

export interface CpuOptions {
  simd: boolean;
  /** Worker threads; with 0 everything runs on the caller's. */
  threads: number;
  startThread?: ThreadFactory;
}

export class CpuBackend implements Backend {
  readonly kind = "cpu";
  /** What computes `mean`, which always runs on the caller's thread. */
  readonly meanAdapter: string;
  readonly mean: MeanStepper;
  private readonly kernel: SliceKernel;
  private readonly simdLanes?: LaneKernel;
  private isDisposed = false;
  private pace?: number;

  private constructor(
    simd: SimdKernels | undefined,
    public pool: WorkerPool | undefined,
    private readonly module: WebAssembly.Module | undefined,
    /** Why there is no WebAssembly though it was wanted. */
    readonly fallbackReason?: string,
  ) {
    this.mean = simd?.mean ?? plainMean;
    this.kernel = simd?.slice ?? plainKernel;
    this.simdLanes = simd?.lanes;
    this.meanAdapter = simd ? "WebAssembly SIMD" : "plain TypeScript";
  }

  static async open({ simd, threads, startThread }: CpuOptions): Promise<CpuBackend> {
    const pool: WorkerPool | undefined =
      startThread && threads > 0 ? new ThreadPool(threads, startThread, workerSource) : undefined;
    if (!simd) return new CpuBackend(undefined, pool, undefined);
    try {
      const module = await simdModule();
      return new CpuBackend(new SimdKernels(await WebAssembly.instantiate(module)), pool, module);
    } catch (error) {
      // Where address space is that short, starting a thread would end the process.
      const threadsLeft = error instanceof RangeError ? undefined : pool;
      return new CpuBackend(
        undefined,
        threadsLeft,
        undefined,
        `WebAssembly could not start, so the CPU runs plain TypeScript: ${messageOf(error)}.`,
      );
    }
  }

  get hasThreads(): boolean {
    return this.pool !== undefined;
  }

  get hasSimd(): boolean {
    return this.module !== undefined;
  }

  get adapter(): string {
    const threads = this.pool?.size ?? 1;
    return `${this.meanAdapter}, ${threads} thread${threads === 1 ? "" : "s"}`;
  }

  async advance(...jobs: Job[]): Promise<void> {
    for (const job of jobs) {
      if (isRandom(job)) await this.simulate(job);
      else shiftLines(job.process as ShiftProcess, job.curves);
    }
  }

  /** About how long `count` moves of this cost each take, one after the other. */
  millisecondsFor(cost: number, count: number): number {
    const alone = cost / (this.pace ??= this.measurePace());
    return (
      count * (this.pool && cost > INLINE_COST ? alone / this.pool.size ** 0.8 + MESSAGE_MILLISECONDS : alone)
    );
  }

  /** Sweep updates a millisecond on one thread. */
  private measurePace(): number {
    const slice: Slice = {
      process: lineSweep(64, 0.1, 0.1),
      steps: 8,
      key: [0, 0],
      copies: 2,
      first: 0,
      count: 256,
      start: tabulate(64, Math.sin),
    };
    const times = [0, 1, 2, 3].map(() => {
      const started = performance.now();
      for (let round = 0; round < 8; round++) this.kernel(slice);
      return performance.now() - started;
    });
    // A browser's clock may be as coarse as a tenth of a millisecond.
    return (8 * slice.count * slice.copies * costOf(slice)) / Math.max(0.1, Math.min(...times));
  }

  private async simulate(job: RandomJob): Promise<void> {
    const { ensemble } = job;
    const size = curveSize(job.process);
    const streamCost = costOf(job) * realizationsPerStream(ensemble);
    const jobCost = streamCost * ensemble.streams;
    const pool = jobCost > INLINE_COST ? this.pool : undefined;
    // Slices depend on the job alone and are added in order, so the thread count cannot change a result.
    const ranges = streamRanges(ensemble, 4 * Math.ceil(SLICE_COST / streamCost / 4));
    const messageCost = pool ? Math.min(MESSAGE_COST, jobCost / pool.size) : SLICE_COST;
    const sums = new Float64Array(job.curves.length);
    const inFlight: { parcel: StreamRange[]; results: Promise<Float64Array[]> }[] = [];

    const collect = async ({ parcel, results }: (typeof inFlight)[number]): Promise<void> => {
      (await results).forEach((result, k) => {
        for (let i = 0; i < size; i++) sums[parcel[k].group * size + i] += result[i];
      });
      job.onAdvance?.(parcel.reduce((sum, { count }) => sum + count, 0) / ensemble.streams);
      while (eventLoop.isStarved()) await eventLoop.pause();
      job.signal?.throwIfAborted();
    };
    for (const parcel of parcels(ranges, messageCost / streamCost)) {
      const results = this.compute(job, parcel, pool);
      // After a cancellation nobody collects what is still in flight.
      results.catch(() => undefined);
      inFlight.push({ parcel, results });
      if (inFlight.length > 2 * (pool?.size ?? 0)) await collect(inFlight.splice(0, 1)[0]);
    }
    for (const pending of inFlight) await collect(pending);
    addMeanDeviations(job, sums);
  }

  private async compute(
    job: RandomJob,
    parcel: StreamRange[],
    pool: WorkerPool | undefined,
  ): Promise<Float64Array[]> {
    const { process, steps, key, curves } = job;
    const size = curveSize(process);
    const copies = realizationsPerStream(job.ensemble);
    const slices = parcel.map(({ group, first, count }) => {
      return { steps, key, copies, first, count, start: curves.subarray(group * size, (group + 1) * size) };
    });
    const processId = idOf(process);
    return this.onThread(
      pool,
      (previous) => {
        const isKnown = previous && "processId" in previous && previous.processId === processId;
        return { processId, process: isKnown ? undefined : process, slices };
      },
      () => slices.map((slice) => this.kernel({ ...slice, process })),
    );
  }

  async runLanes(job: LaneJob, signal?: AbortSignal): Promise<Float32Array> {
    // Loaded here, as a page that only prices has no use for it.
    const kernel =
      (job.isPrecise ? undefined : this.simdLanes) ?? (await import("./plain-lanes.js")).plainLanes;
    const results = new Float32Array(RESULT_FLOATS * laneCount(job));
    const parcels: { from: number; part: LaneJob; cost: number }[] = [];
    for (let from = 0; from < laneCount(job); from += laneCount(parcels[parcels.length - 1].part))
      parcels.push({
        from,
        ...takeLanes(job, from, this.module && !job.isPrecise ? LANE_PARCEL : LANE_PARCEL / 16),
      });
    await mapConcurrently(parcels, this.pool?.size ?? 1, async ({ from, part, cost }) => {
      while (eventLoop.isStarved()) await eventLoop.pause();
      signal?.throwIfAborted();
      const pool = cost > INLINE_COST ? this.pool : undefined;
      results.set(
        await this.onThread(
          pool,
          () => ({ lanes: part }),
          () => kernel(part),
        ),
        RESULT_FLOATS * from,
      );
    });
    return results;
  }

  /** A page's security policy can forbid workers. The same kernels give the same result `here`. */
  private async onThread<Answer extends WorkerAnswer>(
    pool: WorkerPool | undefined,
    compose: (previous?: WorkerRequest) => WorkerRequest,
    here: () => Answer,
  ): Promise<Answer> {
    if (pool && pool === this.pool) {
      try {
        const request = (previous?: WorkerRequest): WorkerRequest => ({
          ...compose(previous),
          module: previous ? undefined : this.module,
        });
        return (await pool.run(request)) as Answer;
      } catch {
        pool.dispose();
        this.pool = undefined;
      }
    }
    if (this.isDisposed) throw new BackendError("The engine was disposed.");
    return here();
  }

  dispose(): void {
    this.isDisposed = true;
    this.pool?.dispose();
  }
}

function* parcels(ranges: Iterable<StreamRange>, streams: number): Generator<StreamRange[]> {
  let parcel: StreamRange[] = [];
  for (const range of ranges) {
    parcel.push(range);
    if (range.first + range.count - parcel[0].first < streams - 1e-6) continue;
    yield parcel;
    parcel = [];
  }
  if (parcel.length > 0) yield parcel;
}
