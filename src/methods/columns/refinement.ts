// A row on its way up the rungs, and the loop that takes many of them up side by side.
import type { LaneJob } from "../../compute/process/lanes.js";
import { LaneBatch } from "./lane-batch.js";
import { LanePass, LaneLayout, RUNG_NODES } from "./lane-layout.js";
import { LaneReading } from "./lane-reading.js";
import { OptionRow } from "./row.js";

const MOST_ZOOMS = 3;

export abstract class Refinement {
  readonly row = new OptionRow();
  readonly pass = new LanePass();
  /** The last pass, and the last on a rung below. */
  fine = new LaneReading();
  protected coarse = new LaneReading();
  protected hasCoarse = false;
  /** In price units. */
  protected tolerance = NaN;
  /** False at the end if lanes could not do the row. */
  isSolved = false;

  /** Takes in `fine`. True if `pass` now holds another pass to run. */
  abstract advance(): boolean;

  /** False if the row cannot go into a lane. */
  protected begin(tolerance: number): boolean {
    const { pass } = this;
    pass.put.restate(this.row);
    pass.rung = pass.zooms = pass.deviationBump = 0;
    this.hasCoarse = this.isSolved = pass.isPrecise = pass.readsGreeks = false;
    this.tolerance = tolerance;
    return pass.put.stock > 0;
  }

  /** Keeps `fine` for comparison, and goes one rung up if there is one. */
  protected climb(): boolean {
    const { pass, fine } = this;
    // A spot near the exercise boundary gets finer grids for the last part of the way.
    if (fine.clearance > -1.5 && fine.clearance < 2.5 && pass.zooms < MOST_ZOOMS) pass.zooms++;
    this.fine = this.coarse;
    this.coarse = fine;
    this.hasCoarse = true;
    return this.skip();
  }

  skip(): boolean {
    return this.pass.rung < RUNG_NODES.length - 1 && ++this.pass.rung > 0;
  }
}

/** Each round gathers the passes that refinements ask for into one job a rung. */
export class RefinementQueue {
  /** Each is made when it is first needed: making them all takes longer than solving one row. */
  private readonly rungs: { batch: LaneBatch; members: Refinement[] }[] = [];

  private readonly layout = new LaneLayout();

  constructor(private readonly run: (job: LaneJob) => Promise<Float32Array>) {}

  async refine(refinements: readonly Refinement[]): Promise<void> {
    while (refinements.length > 0) {
      for (const refinement of refinements) this.enqueue(refinement);
      const next: Refinement[] = [];
      const busy = this.rungs.filter(({ members }) => members.length > 0);
      await Promise.all(
        busy.map(async ({ batch, members }) => {
          const job = batch.job();
          readResults(job, await this.run(job), members, next);
          batch.clear();
          members.length = 0;
        }),
      );
      refinements = next;
    }
  }

  private enqueue(refinement: Refinement): void {
    do {
      const { rung, isPrecise } = refinement.pass;
      const { batch, members } = (this.rungs[rung + (isPrecise ? RUNG_NODES.length : 0)] ??= {
        batch: new LaneBatch(rung, isPrecise, this.layout),
        members: [],
      });
      if (batch.add(refinement.pass)) return void members.push(refinement);
    } while (refinement.skip());
  }
}

function readResults(
  job: LaneJob,
  results: Float32Array,
  members: readonly Refinement[],
  next: Refinement[],
): void {
  for (const refinement of members) {
    refinement.fine.read(job, results, refinement.pass);
    if (refinement.advance()) next.push(refinement);
  }
}
