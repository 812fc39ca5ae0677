// Packs the pieces of all waiting batches into shared submits. With enough work it keeps two in flight, so
// that the host works on one while the GPU works on the other.
import { CONCURRENT_CONTRACTS } from "../../../base/common/concurrency.js";
import { BackendError } from "../../../base/common/errors.js";
import { eventLoop } from "../../../base/common/event-loop.js";
import { sumOf } from "../../../base/numerics/arrays.js";
import { MOST_INVOCATIONS, type Op, type OpKernel } from "./ops.js";
import type { Pacer } from "./pacer.js";
import { MOST_FLOATS, type Piece, piecesOf, recordPieces } from "./pieces.js";
import type { Recorder, Session } from "./session.js";

/** Curves of fewer numbers than this cost the host too little to be worth a submit of their own. */
const OVERLAP_FLOATS = 2 ** 19;

interface Entry {
  ops: readonly Op[];
  pieces: Generator<Piece, void>;
  /** The next piece to submit. */
  next: IteratorResult<Piece, void>;
  /** What the curves have moved, if that comes in several pieces. */
  moved?: Float64Array;
  unread: number;
  resolve: () => void;
  reject: (reason: unknown) => void;
}

type Load = { entry: Entry; piece: Piece }[];

export class BatchQueue {
  readonly pacer: Pacer;
  private waiting: Entry[] = [];
  private inFlight = 0;
  private isScheduled = false;
  private lastRead: Promise<unknown> = Promise.resolve();
  /** Curves go up from one of these and come back into it. Using them again saves a quarter of a two-factor price. */
  private readonly transfers: Float32Array<ArrayBuffer>[] = [];
  private readonly pipelines = new Map<string, GPUComputePipeline>();

  constructor(private readonly session: Session) {
    this.pacer = session.pacer("batches");
  }

  /** Runs the ops in a row on their curves, which change only if all goes well. */
  async advance(ops: readonly Op[]): Promise<void> {
    for (const { kernel } of ops) {
      if (!this.pipelines.has(kernel.name))
        this.pipelines.set(kernel.name, await this.session.pipeline(kernel.name, kernel.source));
    }
    return new Promise((resolve, reject) => {
      const pieces = piecesOf(ops, this.session);
      this.waiting.push({ ops, pieces, next: pieces.next(), unread: 0, resolve, reject });
      void this.schedule();
    });
  }

  private async schedule(): Promise<void> {
    if (this.isScheduled) return;
    this.isScheduled = true;
    // Batches that one read-back released arrive within a few microtasks of each other, unless they pause.
    for (;;) {
      for (let turn = 0; turn < 16; turn++) await Promise.resolve();
      if (!eventLoop.isPausing() || this.waiting.length >= CONCURRENT_CONTRACTS) break;
      await eventLoop.pause();
    }
    this.isScheduled = false;
    const floats = sumOf(this.waiting, ({ ops }) => ops[0].job.curves.length);
    if (this.inFlight === 0) this.launch(floats > OVERLAP_FLOATS ? floats / 2 : Infinity);
    const isWorthOverlap = floats > OVERLAP_FLOATS / 2 || this.waiting.some(({ unread }) => unread > 0);
    if (this.inFlight === 1 && isWorthOverlap) this.launch(Infinity);
  }

  private take(enoughFloats: number): { load: Load; cost: number; floats: number } {
    const load: Load = [];
    let [cost, floats, invocations] = [0, 0, 0];
    const fits = (piece: Piece): boolean =>
      load.length === 0 ||
      (cost < this.pacer.budget &&
        floats < enoughFloats &&
        floats + piece.floats <= MOST_FLOATS &&
        invocations + piece.invocations <= MOST_INVOCATIONS);
    this.waiting = this.waiting.filter((entry) => {
      const { signal } = entry.ops[0].job;
      if (signal?.aborted) return (entry.reject(signal.reason), false);
      for (; !entry.next.done && fits(entry.next.value); entry.next = entry.pieces.next()) {
        const piece = entry.next.value;
        load.push({ entry, piece });
        cost += piece.cost;
        floats += piece.floats;
        invocations += piece.invocations + this.session.workgroup;
        entry.unread++;
      }
      return !entry.next.done;
    });
    return { load, cost, floats };
  }

  private launch(enoughFloats: number): void {
    const { session, pipelines } = this;
    const { load, cost, floats } = this.take(enoughFloats);
    if (load.length === 0) return;
    this.inFlight++;
    const pieces = load.map(({ piece }) => piece);
    const spare = this.transfers.pop();
    const transfer = spare && spare.length > floats ? spare : new Float32Array(2 * floats + 1);
    const pipelineOf = ({ name }: OpKernel): GPUComputePipeline => pipelines.get(name) as GPUComputePipeline;
    const record = (recorder: Recorder): void =>
      recordPieces(recorder, pieces, session.workgroup, pipelineOf, transfer);
    const results = this.pacer.time(cost, () => session.submit(record, transfer));
    // Reading in the order of submission fixes the order of every f64 sum.
    this.lastRead = Promise.all([results, this.lastRead])
      .then(([values]) => this.read(load, values))
      .catch((error: unknown) => this.fail(load, error))
      .finally(() => {
        this.inFlight--;
        this.transfers.push(transfer);
        void this.schedule();
      });
  }

  private read(load: Load, results: Float32Array): void {
    if (results[results.length - 1] !== 0)
      throw new BackendError("the adapter did not finish every realization");
    const started = performance.now();
    let at = 0;
    for (const { entry, piece } of load) {
      const { curves } = entry.ops[0].job;
      const target = piece.share === 1 ? curves : (entry.moved ??= new Float64Array(curves.length));
      const from = piece.firstGroup * (piece.floats / piece.groups);
      add(target.subarray(from, from + piece.floats), results.subarray(at, (at += piece.floats)));
      if (--entry.unread > 0 || !entry.next.done) continue;
      if (entry.moved) for (let i = 0; i < curves.length; i++) curves[i] += entry.moved[i];
      entry.resolve();
    }
    this.session.profile.reduction += performance.now() - started;
    for (const { piece } of load) for (const { job } of piece.ops) job.onAdvance?.(piece.share);
  }

  private fail(load: Load, error: unknown): void {
    const failed = new Set(load.map(({ entry }) => entry));
    this.waiting = this.waiting.filter((entry) => !failed.has(entry));
    for (const entry of failed) {
      // Pieces of this batch in the other submit must not complete it.
      entry.unread = Infinity;
      entry.reject(error);
    }
  }
}

function add(target: Float64Array, values: Float32Array): void {
  const { length } = values;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    target[i] += values[i];
    target[i + 1] += values[i + 1];
    target[i + 2] += values[i + 2];
    target[i + 3] += values[i + 3];
  }
  for (; i < length; i++) target[i] += values[i];
}
