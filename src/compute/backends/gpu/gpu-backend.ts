import { BackendError, messageOf } from "../../../base/common/errors.js";
import { tabulate } from "../../../base/numerics/arrays.js";
import type { ShiftProcess, TableProcess } from "../../process/process.js";
import { type Backend, collectItems, isRandom, type Job, type RandomJob } from "../backend.js";
import { shiftLines } from "../cpu/shift-lines.js";
import type { ItemJob, TakeResults } from "../items.js";
import type { AdapterSource } from "./adapter.js";
import { BatchQueue } from "./batch-queue.js";
import type { Examiner } from "./examiner.js";
import { runItemsOn } from "./item-runner.js";
import { type Op, opOf } from "./ops.js";
import { streamsAPiece } from "./pieces.js";
import { Session } from "./session.js";
import { StateRunner } from "./state-runner.js";
import { sweepStepper } from "./sweep-stepper.js";
import { tableStepper } from "./table-stepper.js";

const NEW_DEVICES_A_JOB = 2;

interface Runners {
  session: Session;
  batches: BatchQueue;
  states: StateRunner;
}

export class GpuBackend implements Backend {
  readonly kind = "gpu";
  /** If set, no kernel runs before it has passed. */
  examiner?: Examiner;
  private runners: Runners;
  private replacement?: Promise<void>;
  private isDisposed = false;

  private constructor(
    private readonly source: AdapterSource,
    session: Session,
  ) {
    this.runners = runnersOn(session);
  }

  /** `tileAsHardware` lets a software adapter run the layout that real GPUs get. */
  static async open(source: AdapterSource, tileAsHardware = false): Promise<GpuBackend> {
    return new GpuBackend(source, await Session.open(source, tileAsHardware));
  }

  get session(): Session {
    return this.runners.session;
  }

  get isHardware(): boolean {
    return !this.session.adapter.software;
  }

  get adapter(): string {
    return this.session.adapter.name;
  }

  /** Moves in a row that the batch kernels can run go in one submit, with one read-back. */
  async advance(...jobs: Job[]): Promise<void> {
    const ops = jobs.map((job) => opOf(job, this.session));
    const { ensemble } = jobs[0];
    const fitsOnePiece = (row: (Op | undefined)[]): boolean =>
      row.every((op) => op !== undefined) &&
      streamsAPiece(row, this.session) * ensemble.groups >= ensemble.streams;
    for (let from = 0, to = 1; from < jobs.length; from = to++) {
      while (to < jobs.length && fitsOnePiece(ops.slice(from, to + 1))) to++;
      const [job, row] = [jobs[from], ops.slice(from, to) as Op[]];
      if (row[0]) await this.inBatch(row);
      else if (isRandom(job)) await this.inStorage(job);
      else shiftLines(job.process as ShiftProcess, job.curves);
    }
  }

  private async inBatch(row: Op[]): Promise<void> {
    const run = (ops: Op[]): Promise<void> =>
      this.persist(({ batches }) => batches.advance(ops), ops[0].job.signal);
    const verdict = this.examiner?.moves(
      row.map(({ kernel }) => kernel.name).join(", "),
      row.map(({ job }) => job),
      (jobs) => run(jobs.map((job) => opOf(job, this.session) as Op)),
    );
    if (verdict) await verdict;
    return run(row);
  }

  private async inStorage(job: RandomJob): Promise<void> {
    const run = (own: RandomJob): Promise<void> =>
      this.persist((runners) => runInStorage(runners, own), own.signal);
    const { process } = job;
    const shape = process.kind === "sweep" ? process.varies : `${process.maps.length} maps`;
    await this.examiner?.moves(`stored ${process.kind} ${process.length} ${shape}`, [job], ([own]) =>
      run(own as RandomJob),
    );
    return run(job);
  }

  /** About how long `count` batches of this cost each take, if `sharers` runs share their round trips. */
  async millisecondsFor(cost: number, count: number, sharers: number): Promise<number> {
    const { session, batches } = this.runners;
    return count * ((await session.roundTrip.known()) / sharers + cost / batches.pacer.pace);
  }

  async runItems(job: ItemJob, take: TakeResults, signal?: AbortSignal): Promise<string> {
    if (job.gpu && job.items > 0)
      await this.examiner?.items(job.gpu.name, job, (first) =>
        collectItems({ runItems: (...all) => this.resumeItems(...all) }, first),
      );
    return this.resumeItems(job, take, signal);
  }

  /** On a new device it goes on from the last parcel that was taken. */
  private async resumeItems(job: ItemJob, take: TakeResults, signal?: AbortSignal): Promise<string> {
    let done = 0;
    const counting: TakeResults = (results, first) => {
      done = first + results.length / job.width;
      take(results, first);
    };
    await this.persist(({ session }) => runItemsOn(session, job, done, counting, signal), signal);
    return this.adapter;
  }

  /** Work changes nothing until it succeeds, so after a failure it can start again on a new device. */
  private async persist<T>(work: (runners: Runners) => Promise<T>, signal?: AbortSignal): Promise<T> {
    for (let attempt = 0; ; attempt++) {
      const { runners } = this;
      try {
        return await work(runners);
      } catch (error) {
        signal?.throwIfAborted();
        if (!(error instanceof BackendError)) throw error;
        if (this.isDisposed || attempt === NEW_DEVICES_A_JOB) throw gaveUp(error);
        if (this.runners === runners) await (this.replacement ??= this.replace(error));
      }
    }
  }

  private async replace(cause: BackendError): Promise<void> {
    try {
      this.session.close();
      this.runners = runnersOn(await Session.open(this.source, !this.session.isWide));
      if (this.isDisposed) this.session.close();
    } catch {
      throw gaveUp(cause);
    } finally {
      this.replacement = undefined;
    }
  }

  dispose(): void {
    this.isDisposed = true;
    this.session.close();
  }
}

function runnersOn(session: Session): Runners {
  return { session, batches: new BatchQueue(session), states: new StateRunner(session) };
}

async function runInStorage(runners: Runners, job: RandomJob): Promise<void> {
  const [{ session }, { process }] = [runners, job];
  if (process.kind === "table" && (process.lines ?? 1) > 1) return runByLine(runners, job, process);
  const stepper =
    process.kind === "sweep" ? sweepStepper(session, job, process) : tableStepper(session, job, process);
  return runners.states.advance(job, await stepper);
}

/** Lines do not interact, and on the same key they draw the same maps. The curves change only once all have run. */
async function runByLine(runners: Runners, job: RandomJob, table: TableProcess): Promise<void> {
  const { length, lines = 1 } = table;
  const process = { ...table, lines: 1 };
  const result = job.curves.slice();
  const placeOf = (line: number, at: number): number =>
    (Math.floor(at / length) * lines + line) * length + (at % length);
  for (let line = 0; line < lines; line++) {
    const curves = tabulate(result.length / lines, (at) => result[placeOf(line, at)]);
    await runInStorage(runners, {
      ...job,
      process,
      curves,
      onAdvance: (share) => job.onAdvance?.(share / lines),
    });
    curves.forEach((value, at) => (result[placeOf(line, at)] = value));
  }
  job.curves.set(result);
}

function gaveUp(cause: unknown): BackendError {
  const remedy = 'Try again, or use backend "cpu".';
  return new BackendError(`The GPU failed and a new device did not help: ${messageOf(cause)}. ${remedy}`, {
    cause,
  });
}
