// A row on its way up the rungs, and the loop that takes many of them up side by side.
import type { LaneJob } from "../process/lanes.js";
import { LaneBatch } from "./lane-batch.js";
import { LanePass, RUNG_NODES } from "./lane-layout.js";
import { LaneReading } from "./lane-reading.js";
import { Row } from "./row.js";

const MOST_ZOOMS = 3;

export abstract class Climber {
  readonly row = new Row();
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
    this.hasCoarse = this.isSolved = pass.isPrecise = false;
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

  /**
   * A bound on the error of `fine`, given how far it is from `coarse`. Two passes can agree by chance, so it adds
   * the gap between their slopes, and the errors that the grid is known to leave. The factors were fitted
   * on 13,000 random contracts; docs/accuracy.md has the coverage on others. `sensitivity` is the value's
   * slope in ln σ, if that is known.
   */
  protected errorGiven(gap: number, sensitivity = Infinity): number {
    const { fine, coarse, pass } = this;
    if (fine.clearance < -0.5 && coarse.clearance <= 0) return 0;
    const { put, deviation } = pass;
    // How much of what happens at the strike and at the boundary reaches the spot.
    const lastDrop = put.drops.length > 0 ? put.drops[put.drops.length - 1].time : 0;
    const inWing = lastDrop > 0 ? 1 + 0.5 * (put.logSpot / deviation) ** 2 : 1;
    const reach = inWing * Math.min(Math.abs(fine.slope), Math.abs(fine.slope + put.spot));
    const exposure = Math.min(sensitivity / deviation, reach, 0.5);
    const coarseness = (pass.widestSpacing * pass.widestSpacing) / (deviation * deviation);
    // A dividend within a step or two of expiry meets a kink that has not spread yet.
    const fromKinks = (lastDrop === 0 ? 0.004 : 1 - lastDrop < coarseness ? 0.05 : 0.015) * deviation;
    const fromBoundary = put.isAmerican ? 0.012 * Math.max(0, put.interest, put.interest - put.income) : 0;
    const nearby = fine.clearance < Infinity ? (pass.spacing / pass.widestSpacing) ** 2 : 0;
    const known = fromKinks * exposure + fromBoundary * Math.min(1, 5 * exposure + nearby);
    return (
      0.7 * gap +
      0.25 * Math.abs(fine.slope - coarse.slope) * pass.spacing +
      coarseness * known +
      fine.rounding
    );
  }
}

/** Each round gathers the passes that climbers ask for into one job a rung. */
export class ClimbingParty {
  private readonly rungs = [false, true].flatMap((isPrecise) =>
    RUNG_NODES.map((_, rung) => ({ batch: new LaneBatch(rung, isPrecise), members: [] as Climber[] })),
  );

  constructor(private readonly run: (job: LaneJob) => Promise<Float32Array>) {}

  async climb(climbers: readonly Climber[]): Promise<void> {
    while (climbers.length > 0) {
      for (const climber of climbers) this.enlist(climber);
      const next: Climber[] = [];
      const busy = this.rungs.filter(({ members }) => members.length > 0);
      await Promise.all(
        busy.map(async ({ batch, members }) => {
          const job = batch.job();
          hearOut(job, await this.run(job), members, next);
          batch.clear();
          members.length = 0;
        }),
      );
      climbers = next;
    }
  }

  private enlist(climber: Climber): void {
    do {
      const { batch, members } =
        this.rungs[climber.pass.rung + (climber.pass.isPrecise ? RUNG_NODES.length : 0)];
      if (batch.add(climber.pass)) return void members.push(climber);
    } while (climber.skip());
  }
}

function hearOut(job: LaneJob, results: Float32Array, members: readonly Climber[], next: Climber[]): void {
  for (const climber of members) {
    climber.fine.read(job, results, climber.pass);
    if (climber.advance()) next.push(climber);
  }
}
