// The planner's own choice for the folded process. It climbs a ladder of resolutions, each rung with twice
// the batches and 1/√2 the spacing, and stops where the exact means of three rungs show the error is small.
// A mean costs a thousandth of an ensemble, so this measures the error instead of guessing it.
import { LIMITS } from "../../../base/common/limits.js";
import { maxOf, tabulate } from "../../../base/numerics/arrays.js";
import { extrapolationError } from "../../../base/numerics/convergence.js";
import { BATCH_STEPS, filledLength } from "../../../compute/process/strips.js";
import { hitBy, isContinuous } from "../../../finance/contract/barriers.js";
import { continuousBarriersOf, type Problem } from "../../../finance/contract/problem.js";
import type { Solution } from "../host/batch-loop.js";
import type { Driver } from "../host/drivers.js";
import type { Pass } from "../host/pass.js";
import { combine, floorOf, readPrice } from "../host/readout.js";
import { ensembleCost, meanCost, overAllCurves } from "./cost.js";
import type { Plan } from "./plan.js";
import { extrapolate, passesAt, type Resolution } from "./resolution.js";
import { type Task, withProblems } from "./task.js";
import { shareBatches, zoomsForEvents } from "./timeline.js";

/** The share of the tolerance that the grid and exercise error may take. */
const GRID_SHARE = { orderly: 0.55, swinging: 0.3 };
/** Of the first fine pass: its spacing in deviations and in ln S, and its largest α. */
const WIDEST_SPACING = 0.16;
const WIDEST_STEP = 0.25;
const LARGEST_ALPHA = 0.8;
/** The first rung that can be the fine pass: one below is the coarse pass, and one more checks the two. */
const FIRST_FINE_RUNG = 2;

export interface Goal {
  /** As a share of the strike. */
  tolerance: number;
  /** Realizations that the plan should get by with; 0 when only the mean is wanted. */
  affordFor: number;
  /** Node updates that the mean of a fine pass may take. */
  meanWork: number;
  /** Realizations at which the noise should fit the tolerance. It shapes α, for the mean too. */
  typicalRealizations: number;
  /** Hears what finer rungs are expected to cost, in the units of a driver's `onWork`. */
  onFurtherWork?: (cost: number) => void;
}

/** The first fine pass. */
function baseFor(
  { problems: [problem], dynamics }: Task,
  { tolerance, typicalRealizations }: Goal,
): Resolution {
  const { deviation, width } = dynamics[0];
  const wanted = Math.min(
    WIDEST_SPACING,
    WIDEST_STEP / deviation,
    ...dynamics.map((each) => (each.coarsest ?? Infinity) / 2),
  );
  // Kernels work on whole strips, so the nodes that fill them are free.
  const spacing = width / (filledLength(Math.min(width / wanted, LIMITS.nodes / 2)) - 2);
  // An antithetic pair's noise is 0.37·α·σ√T / √(batches × pairs) of the strike, at the money.
  const alphaTimesBatches = 1 / (BATCH_STEPS * spacing ** 2);
  const noise = (0.37 * alphaTimesBatches * Math.min(deviation, 1)) / Math.sqrt(typicalRealizations / 2);
  // Where this leaves too much noise, more realizations take it out at the same cost and with fewer round trips.
  const quiet = Math.min((noise / (tolerance / 3)) ** (2 / 3), 50 * alphaTimesBatches);
  const stable = maxOf(
    dynamics.map((each) =>
      Math.max(
        (each.batchLoad?.(spacing) ?? each.load(spacing)) / (BATCH_STEPS * LARGEST_ALPHA),
        each.leastBatches ?? 0,
      ),
    ),
  );
  const batches = 4 * Math.ceil(Math.max(quiet, stable, (problem.becomes ?? problem).american ? 48 : 32) / 4);
  return { spacing, batches, zooms: zoomsForEvents(problem), nodes: "filled", steps: BATCH_STEPS, stride: 1 };
}

export function resolutionOn(base: Resolution, rung: number): Resolution {
  return {
    ...base,
    spacing: base.spacing * 2 ** ((FIRST_FINE_RUNG - rung) / 2),
    batches: base.batches * 2 ** (rung - FIRST_FINE_RUNG),
    nodes: rung === 0 ? "least" : "filled",
  };
}

/** Every span doubles its batches from rung to rung, or the errors would not cancel. */
export function passesOn(task: Task, base: Resolution, rung: number): Pass[] {
  return passesAt(task, resolutionOn(base, rung), (spans) =>
    shareBatches(spans, base.batches / 2 ** FIRST_FINE_RUNG).map((count) => count * 2 ** rung),
  );
}

/** The coarse passes take every second random number of the fine ones. */
function paired<T extends Pass>(fine: readonly T[], coarse: readonly T[]): T[] {
  return extrapolate(
    fine,
    coarse.map((pass) => ({ ...pass, stride: 2 })),
  );
}

/** Whether a fine pass that costs `growth` times this one stays within the limits. */
export function affords(
  passes: readonly Pass[],
  growth: number,
  { affordFor, meanWork }: Pick<Goal, "affordFor" | "meanWork">,
): boolean {
  const nodes = passes[0].lattice.shape.length * Math.cbrt(growth);
  if (nodes > LIMITS.nodes || growth * meanCost(passes) > meanWork) return false;
  return affordFor === 0 || 1.4 * growth * affordFor * ensembleCost(passes) <= LIMITS.plannedEnsembleWork;
}

export const RUNG_GROWTH = 2 * Math.SQRT2;

/** Spots around today's, where the two extrapolations are compared: at one spot they can agree by chance. */
export function probeSpots(
  { problems: [problem], dynamics: [dynamics] }: Task,
  spacing: number,
): Float64Array {
  // Between rows that meet a barrier at different nodes, a reading next to it has an error of its own, which is not the spot's.
  const barriers = dynamics.isPinned ? continuousBarriersOf(problem) : [];
  const stepTo = (side: "down" | "up"): number =>
    Math.min(
      spacing * dynamics.deviation,
      ...barriers.flatMap((each) =>
        each.side === side ? Math.abs(Math.log(each.level / problem.spot)) / 4 : [],
      ),
    );
  return tabulate(5, (k) => problem.spot * Math.exp((k - 2) * stepTo(k < 2 ? "down" : "up")));
}

/** The outer probes count half: they guard against a chance agreement, and their own error is not the spot's. */
const PROBE_WEIGHTS = [0.5, 1, 1, 1, 0.5];

/** The error swings where the exercise boundary sweeps across the grid around a dividend, and where a jump of the value falls between nodes. */
function isOrderly({ stated, dynamics }: Task): boolean {
  const { american, dividends, knockOuts, becomes } = stated;
  const isCut = becomes || !knockOuts.every(isContinuous);
  return (!american || dividends.length === 0) && !isCut && !dynamics[0].swings;
}

function gridErrorOf(rungs: Solution[][], spacing: number, task: Task): number {
  const spots = probeSpots(task, spacing * (task.dynamics[0].probeReach ?? 1));
  const values = rungs.slice(-4).map((solutions) => combine(solutions, 0, spots));
  return maxOf(
    spots.map(
      (spot, k) =>
        PROBE_WEIGHTS[k] *
        extrapolationError(
          values.map((each) => each[k]),
          floorOf(task.stated, spot),
          isOrderly(task),
        ),
    ),
  );
}

/** Whether exercise begins within the probes. The value then bends sharply there, and a zoom pays. */
export function straddlesBoundary(solutions: Solution[], spots: Float64Array, problem: Problem): boolean {
  if (!problem.american) return false;
  const holding = combine(solutions, 0, spots);
  const exercised = [...spots].flatMap((spot, k) =>
    hitBy(problem.knockOuts, spot) ? [] : [floorOf(problem, spot) > Math.max(0, holding[k])],
  );
  return exercised.includes(true) && exercised.includes(false);
}

/** Of the rungs that are still needed and affordable, in multiples of the last one's. Each should halve the error. */
function furtherWork(last: readonly Pass[], error: number, allowed: number, goal: Goal): number {
  let work = 0;
  for (let growth = RUNG_GROWTH; error > allowed && affords(last, growth, goal); growth *= RUNG_GROWTH) {
    work += growth;
    error /= 2;
  }
  return work;
}

/** The plan comes with its exact mean. */
export async function climb(
  task: Task,
  goal: Goal,
  driver: Driver,
  start = baseFor(task, goal),
): Promise<Plan & { mean: Solution[] }> {
  const { stated } = task;
  let base = start;
  let lowest = passesOn(task, base, 0);
  while (base.spacing < task.dynamics[0].width / 32 && !affords(lowest, RUNG_GROWTH ** 2, goal)) {
    base = { ...base, spacing: base.spacing * Math.SQRT2, batches: 4 * Math.ceil(base.batches / 8) };
    lowest = passesOn(task, base, 0);
  }
  const rungs: Solution[][] = [];
  for (let rung = 0; ; rung++) {
    const solutions: Solution[] = [];
    for (const pass of rung === 0 ? lowest : passesOn(task, base, rung))
      solutions.push(await driver.run(pass));
    rungs.push(solutions);
    if (rung < FIRST_FINE_RUNG) continue;

    const resolution = resolutionOn(base, rung);
    const spots = probeSpots(task, resolution.spacing);
    if (base.zooms === 0 && straddlesBoundary(solutions, spots, stated))
      return climb(task, goal, driver, { ...base, zooms: 1 });
    const gridError = gridErrorOf(rungs, resolution.spacing, task);
    // A pinned grid's error still swings, but within the wider estimate that it gets.
    const share = GRID_SHARE[isOrderly(task) || task.dynamics[0].isPinned ? "orderly" : "swinging"];
    const work = furtherWork(solutions, gridError, share * goal.tolerance, goal);
    goal.onFurtherWork?.(work * overAllCurves(solutions, ensembleCost));
    if (work > 0) continue;

    const mean = paired(solutions, rungs[rung - 1]);
    const replan: Plan["replan"] = (problems) => {
      const other = withProblems(task, problems);
      return paired(passesOn(other, base, rung), passesOn(other, base, rung - 1));
    };
    // Four times the batches halve the noise, and extrapolation multiplies it by √2.
    const pilot = { passes: rungs[rung - 2], scale: Math.SQRT1_2 };
    const reference = readPrice(mean, driver.shares, stated).price;
    return { passes: mean, mean, gridError, reference, base, rungs, pilot, replan };
  }
}
