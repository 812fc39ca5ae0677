import { BackendError, messageOf } from "../../common/errors.js";
import type { LaneJob } from "../../process/lanes.js";
import type { Backend, Job } from "../backend.js";
import type { AdapterSource } from "./adapter.js";
import { LaneRunner } from "./lane-runner.js";
import { Session } from "./session.js";
import { StateRunner } from "./state-runner.js";
import { sweepStepper } from "./sweep-stepper.js";
import { tableStepper } from "./table-stepper.js";
import { TileQueue } from "./tile-queue.js";
import { isTileJob } from "./tiles.js";

const NEW_DEVICES_A_JOB = 2;

interface Runners {
  session: Session;
  tiles: TileQueue;
  states: StateRunner;
  lanes: LaneRunner;
}

export class GpuBackend implements Backend {
  readonly kind = "gpu";
  private runners: Runners;
  private replacement?: Promise<void>;
  private isDisposed = false;

  private constructor(
    private readonly source: AdapterSource,
    session: Session,
    private readonly tileAsHardware: boolean,
  ) {
    this.runners = this.runnersOn(session);
  }

  /** `tileAsHardware` lets a software adapter run the layout that real GPUs get. */
  static async open(source: AdapterSource, tileAsHardware = false): Promise<GpuBackend> {
    return new GpuBackend(source, await Session.open(source), tileAsHardware);
  }

  get session(): Session {
    return this.runners.session;
  }

  get adapter(): string {
    return this.session.adapter.name;
  }

  advance(job: Job): Promise<void> {
    return this.persist((runners) => run(runners, job), job.signal);
  }

  runLanes(job: LaneJob, signal?: AbortSignal): Promise<Float32Array> {
    return this.persist(({ lanes }) => lanes.run(job, signal), signal);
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
      this.runners = this.runnersOn(await Session.open(this.source));
      if (this.isDisposed) this.session.close();
    } catch {
      throw gaveUp(cause);
    } finally {
      this.replacement = undefined;
    }
  }

  private runnersOn(session: Session): Runners {
    const software = session.adapter.software && !this.tileAsHardware;
    const tiles = new TileQueue(session, software);
    return { session, tiles, states: new StateRunner(session), lanes: new LaneRunner(session, software) };
  }

  dispose(): void {
    this.isDisposed = true;
    this.session.close();
  }
}

async function run({ session, tiles, states }: Runners, job: Job): Promise<void> {
  if (isTileJob(job)) return tiles.advance(job);
  const { process } = job;
  const stepper =
    process.kind === "sweep" ? sweepStepper(session, job, process) : tableStepper(session, job, process);
  return states.advance(job, await stepper);
}

function gaveUp(cause: unknown): BackendError {
  const remedy = 'Try again, or use backend "cpu".';
  return new BackendError(`The GPU failed and a new device did not help: ${messageOf(cause)}. ${remedy}`, {
    cause,
  });
}
