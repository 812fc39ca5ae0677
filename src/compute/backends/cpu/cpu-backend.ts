import { BackendError, messageOf } from "../../../base/common/errors.js";
import { eventLoop } from "../../../base/common/event-loop.js";
import { sumOf, tabulate } from "../../../base/numerics/arrays.js";
import { costOf, curveSize, lineSweep, type ShiftProcess } from "../../process/process.js";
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
import { type ItemJob, nextParcel, type TakeResults } from "../items.js";
import { type MeanStepper, plainMean } from "./exact-mean.js";
import { plainKernel, type Slice } from "./plain-kernels.js";
import { shiftLines } from "./shift-lines.js";
import { SimdKernels } from "./simd-kernels.js";
import { simdModule } from "./simd-module.js";
import { type Ask, type CpuTask, SLICES } from "./tasks.js";
import { type ThreadFactory, ThreadPool } from "./thread-pool.js";

/** Costs in sweep updates: of a slice, of a message to a thread, and of a job not worth a message. */
const SLICE_COST = 8e6;
const MESSAGE_COST = 6e7;
const INLINE_COST = 4e5;
const MESSAGE_MILLISECONDS = 0.15;
/** Of items in one message, or between two looks at the clock. Plain TypeScript is about 16 times slower. */
const PARCEL_COST = { simd: 1.5e7, plain: 1e6 };
const MOST_PARCEL_RESULTS = 2 ** 19;

export interface CpuOptions {
  simd: boolean;
  /** Worker threads; with 0 everything runs on the caller's. */
  threads: number;
  startThread?: ThreadFactory;
}

export class CpuBackend implements Backend {
  readonly kind = "cpu";
  readonly isHardware = false;
  /** What computes `mean`, which always runs on the caller's thread. */
  readonly meanAdapter: string;
  readonly mean: MeanStepper;
  private isDisposed = false;
  private pace?: number;

  constructor(
    private readonly simd?: SimdKernels,
    private pool?: ThreadPool,
    /** Why there is no WebAssembly though it was wanted. */
    readonly fallbackReason?: string,
  ) {
    this.mean = simd?.mean ?? plainMean;
    this.meanAdapter = simd ? "WebAssembly SIMD" : "plain TypeScript";
  }

  static async open({ simd, threads, startThread }: CpuOptions): Promise<CpuBackend> {
    const poolWith = (module?: WebAssembly.Module): ThreadPool | undefined =>
      startThread && threads > 0 ? new ThreadPool(threads, startThread, module) : undefined;
    if (!simd) return new CpuBackend(undefined, poolWith());
    try {
      const module = await simdModule();
      return new CpuBackend(new SimdKernels(await WebAssembly.instantiate(module)), poolWith(module));
    } catch (error) {
      // Where address space is that short, starting a thread would end the process.
      const pool = error instanceof RangeError ? undefined : poolWith();
      return new CpuBackend(
        undefined,
        pool,
        `WebAssembly could not start, so the CPU runs plain TypeScript: ${messageOf(error)}.`,
      );
    }
  }

  /** 0 if all runs on the caller's. */
  get threads(): number {
    return this.pool?.size ?? 0;
  }

  get hasSimd(): boolean {
    return this.simd !== undefined;
  }

  get adapter(): string {
    return this.describe(this.meanAdapter);
  }

  private describe(kernels: string): string {
    return `${kernels}, ${this.threads > 1 ? `${this.threads} threads` : "1 thread"}`;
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
    const kernel = this.simd?.slice ?? plainKernel;
    const times = [0, 1, 2, 3].map(() => {
      const started = performance.now();
      for (let round = 0; round < 8; round++) kernel(slice);
      return performance.now() - started;
    });
    // A browser's clock may be as coarse as a tenth of a millisecond.
    return (8 * slice.count * slice.copies * costOf(slice)) / Math.max(0.1, Math.min(...times));
  }

  private async simulate(job: RandomJob): Promise<void> {
    const { ensemble, process, steps, key, curves } = job;
    const size = curveSize(process);
    const copies = realizationsPerStream(ensemble);
    const streamCost = costOf(job) * copies;
    const jobCost = streamCost * ensemble.streams;
    // Slices depend on the job alone and are added in order, so the thread count cannot change a result.
    const ranges = streamRanges(ensemble, 4 * Math.ceil(SLICE_COST / streamCost / 4));
    const isThreaded = this.threads > 0 && jobCost > INLINE_COST;
    const messageCost = isThreaded ? Math.min(MESSAGE_COST, jobCost / this.threads) : SLICE_COST;
    const sums = new Float64Array(curves.length);
    await this.inOrder(
      bundles(ranges, messageCost / streamCost),
      (bundle) => {
        // A message carries the whole buffer of any view in it, so a thread gets a copy of its own groups alone.
        const [from, to] = [bundle[0].group, bundle[bundle.length - 1].group + 1];
        const own = curves[isThreaded ? "slice" : "subarray"](from * size, to * size);
        const slices = bundle.map(({ group, first, count }) => {
          const start = own.subarray((group - from) * size, (group - from + 1) * size);
          return { steps, key, copies, first, count, start };
        });
        return this.call(SLICES, process, slices, jobCost);
      },
      (results, bundle) => {
        results.forEach((result, k) => {
          for (let i = 0; i < size; i++) sums[bundle[k].group * size + i] += result[i];
        });
        job.onAdvance?.(sumOf(bundle, ({ count }) => count) / ensemble.streams);
      },
      job.signal,
    );
    addMeanDeviations(job, sums);
  }

  async runItems(job: ItemJob, take: TakeResults, signal?: AbortSignal): Promise<string> {
    const { cpu } = job;
    if (!cpu) throw new BackendError(`The kernel "${job.gpu?.name}" needs a WebGPU adapter.`);
    const isPlain = cpu.isPlain || !this.simd;
    function* parcels(): Generator<ReturnType<typeof nextParcel>> {
      const most = Math.floor(MOST_PARCEL_RESULTS / job.width);
      for (let first = 0, parcel; first < job.items; first += parcel.count)
        yield (parcel = nextParcel(job, first, PARCEL_COST[isPlain ? "plain" : "simd"], most));
    }
    await this.inOrder(
      parcels(),
      (parcel) => this.call(cpu.task, cpu.shared, cpu.partOf(parcel), parcel.cost),
      (results, { first }) => take(results, first),
      signal,
    );
    return isPlain ? this.describe("plain TypeScript") : this.adapter;
  }

  /** Keeps every thread busy, and hands the results over in order. */
  private async inOrder<Part, Result>(
    parts: Iterable<Part>,
    start: (part: Part) => Promise<Result>,
    take: (result: Result, part: Part) => void,
    signal?: AbortSignal,
  ): Promise<void> {
    const inFlight: [Promise<Result>, Part][] = [];
    const takeOldest = async (): Promise<void> => {
      const [[result, part]] = inFlight.splice(0, 1);
      take(await result, part);
      while (eventLoop.isStarved()) await eventLoop.pause();
      signal?.throwIfAborted();
    };
    signal?.throwIfAborted();
    for (const part of parts) {
      const result = start(part);
      // After a cancellation nobody takes what is still in flight.
      result.catch(() => undefined);
      if (inFlight.push([result, part]) > 2 * this.threads) await takeOldest();
    }
    while (inFlight.length > 0) await takeOldest();
  }

  /** On a thread, if the cost is worth a message. A page's security policy can forbid workers; the task then runs here. */
  async call<Shared, Part, Result>(
    task: CpuTask<Shared, Part, Result>,
    shared: Shared,
    part: Part,
    cost = Infinity,
    ask?: Ask,
  ): Promise<Result> {
    const { pool } = this;
    if (pool && cost > INLINE_COST) {
      const answer = await pool.run(task, shared, part, ask).catch(() => {
        pool.dispose();
        this.pool = undefined;
      });
      if (answer) return answer.result;
    }
    if (this.isDisposed) throw new BackendError("The engine was disposed.");
    return task.run(shared, part, this.simd, ask);
  }

  dispose(): void {
    this.isDisposed = true;
    this.pool?.dispose();
  }
}

/** Ranges in a row that hold about `streams` streams together. */
function* bundles(ranges: Iterable<StreamRange>, streams: number): Generator<StreamRange[]> {
  let bundle: StreamRange[] = [];
  for (const range of ranges) {
    bundle.push(range);
    if (range.first + range.count - bundle[0].first < streams - 1e-6) continue;
    yield bundle;
    bundle = [];
  }
  if (bundle.length > 0) yield bundle;
}
