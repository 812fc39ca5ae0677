// Packs the tiles of all waiting jobs into shared submits, and keeps two submits in flight so that
// the host works on one while the GPU works on the other.
import sumLanesSource from "../../../shaders/sum-lanes.wgsl?raw";
import { BackendError } from "../../common/errors.js";
import { sumOf } from "../../numerics/arrays.js";
import { curveSize } from "../../process/process.js";
import { BATCH_STEPS } from "../../process/strips.js";
import { addMeanDeviations, realizationsPerStream } from "../backend.js";
import { Pacer } from "./pacer.js";
import type { Recorder, Session } from "./session.js";
import {
  readTile,
  recordQuads,
  resultQuads,
  type SweepJob,
  type Tile,
  tileShader,
  type Tiling,
  tilingOf,
  writeTile,
} from "./tiles.js";

/** Bounds on a submit that keep every buffer and dispatch within WebGPU's default limits. */
const MOST_TILES = 8192;
const MOST_INVOCATIONS = 131072;
/** With more tiles waiting than this, they go in two halves, to overlap. */
const OVERLAP_TILES = 1024;

interface Entry extends Tiling {
  job: SweepJob;
  pipeline: GPUComputePipeline;
  sums: Float64Array;
  /** The next tile to submit. */
  next: IteratorResult<Tile, void>;
  unread: number;
  resolve: () => void;
  reject: (reason: unknown) => void;
}

/** Tiles that go in one dispatch. */
type Load = { entry: Entry; tile: Tile }[];

export class TileQueue {
  private waiting: Entry[] = [];
  private inFlight = 0;
  private isScheduled = false;
  private lastRead: Promise<unknown> = Promise.resolve();
  private sumLanes?: GPUComputePipeline;
  private readonly pacer: Pacer;

  constructor(
    private readonly session: Session,
    private readonly software: boolean,
  ) {
    this.pacer = new Pacer(session.adapter.software ? 3e7 : 1e9);
  }

  async advance(job: SweepJob): Promise<void> {
    const tiling = tilingOf(job, this.software);
    const pipeline = await this.session.pipeline(tiling.kernel.name, () => tileShader(tiling.kernel));
    if (tiling.kernel.lanes > 1)
      this.sumLanes ??= await this.session.pipeline("sum lanes", () => sumLanesSource);
    return new Promise((resolve, reject) => {
      const sums = new Float64Array(job.curves.length);
      this.waiting.push({
        ...tiling,
        job,
        pipeline,
        sums,
        next: tiling.tiles.next(),
        unread: 0,
        resolve,
        reject,
      });
      void this.schedule();
    });
  }

  private async schedule(): Promise<void> {
    if (this.isScheduled) return;
    this.isScheduled = true;
    // Jobs that one read-back released arrive within a few microtasks of each other.
    for (let turn = 0; turn < 12; turn++) await Promise.resolve();
    this.isScheduled = false;
    const waitingTiles = sumOf(this.waiting, ({ count }) => count);
    const share =
      this.inFlight === 0 && waitingTiles > OVERLAP_TILES ? Math.ceil(waitingTiles / 2) : Infinity;
    while (this.inFlight < 2 && this.waiting.length > 0) this.launch(Math.min(share, MOST_TILES));
  }

  private take(mostTiles: number): { loads: Load[]; cost: number } {
    const loads = new Map<string, Load>();
    let [cost, tiles, invocations] = [0, 0, 0];
    // Fewer tiles than this would leave an emulator's threads idle.
    const fewest = this.software ? 2 * this.session.workgroup : 1;
    const isFull = (): boolean =>
      (cost >= this.pacer.budget && tiles % fewest === 0) ||
      tiles >= mostTiles ||
      invocations >= MOST_INVOCATIONS;
    this.waiting = this.waiting.filter((entry) => {
      const { job, kernel } = entry;
      if (job.signal?.aborted) return (entry.reject(job.signal.reason), false);
      if (isFull()) return true;
      const name = `${kernel.name} ${kernel.lanes}`;
      const load = loads.get(name) ?? [];
      loads.set(name, load);
      const streamCost =
        realizationsPerStream(job.ensemble) * Math.max(job.steps, BATCH_STEPS) * kernel.width;
      for (; !entry.next.done && !isFull(); entry.next = entry.tiles.next()) {
        load.push({ entry, tile: entry.next.value });
        cost += entry.next.value.count * streamCost;
        invocations += kernel.lanes;
        tiles++;
        entry.unread++;
      }
      return !entry.next.done;
    });
    return { loads: [...loads.values()], cost };
  }

  private launch(mostTiles: number): void {
    const { loads, cost } = this.take(mostTiles);
    if (loads.length === 0) return;
    this.inFlight++;
    const results = this.pacer.time(cost, () =>
      this.session.submit((recorder) => loads.forEach((load) => this.record(recorder, load))),
    );
    // Reading in the order of submission fixes the order of every f64 sum.
    this.lastRead = Promise.all([results, this.lastRead])
      .then(([values]) => this.read(loads, values))
      .catch((error: unknown) => this.fail(loads, error))
      .finally(() => {
        this.inFlight--;
        void this.schedule();
      });
  }

  private record(recorder: Recorder, load: Load): void {
    const { kernel, pipeline } = load[0].entry;
    const stride = 4 * recordQuads(kernel);
    const words = new Uint32Array(load.length * stride);
    const floats = new Float32Array(words.buffer);
    load.forEach(({ entry, tile }, index) =>
      writeTile(entry.job, tile, kernel, words, floats, index * stride),
    );
    const quads = resultQuads(kernel);
    const uniforms = [load.length, kernel.lanes, quads];
    const invocations = load.length * kernel.lanes;
    let sums = recorder.scratch(16 * quads * invocations);
    recorder.dispatch({ pipeline, uniforms, buffers: [recorder.upload(words), sums], invocations });
    if (kernel.lanes > 1 && this.sumLanes) {
      const buffers = [sums, (sums = recorder.scratch(16 * quads * load.length))];
      recorder.dispatch({ pipeline: this.sumLanes, uniforms, buffers, invocations: load.length * quads });
    }
    recorder.read(sums, 4 * quads * load.length);
  }

  private read(loads: Load[], results: Float32Array): void {
    const started = performance.now();
    const shares = new Map<Entry, number>();
    let at = 0;
    for (const { entry, tile } of loads.flat()) {
      const { job, kernel } = entry;
      const finished = readTile(job, tile, kernel, results, at, entry.sums);
      if (finished !== tile.count * realizationsPerStream(job.ensemble)) {
        throw new BackendError("the adapter did not finish every realization");
      }
      at += 4 * resultQuads(kernel);
      entry.unread--;
      if (job.onAdvance) shares.set(entry, (shares.get(entry) ?? 0) + shareOf(job, tile));
      if (entry.unread > 0 || !entry.next.done) continue;
      addMeanDeviations(job, entry.sums);
      entry.resolve();
    }
    this.session.profile.reduction += performance.now() - started;
    for (const [{ job }, share] of shares) job.onAdvance?.(share);
  }

  private fail(loads: Load[], error: unknown): void {
    const failed = new Set(loads.flat().map(({ entry }) => entry));
    this.waiting = this.waiting.filter((entry) => !failed.has(entry));
    for (const entry of failed) {
      // Tiles of this job in the other submit must not complete it.
      entry.unread = Infinity;
      entry.reject(error);
    }
  }
}

function shareOf({ ensemble, process }: SweepJob, { count, strip }: Tile): number {
  return (count / ensemble.streams) * ((strip.to - strip.from) / curveSize(process));
}
