// The planner's own choice for the folded process. It climbs a ladder of resolutions, each rung with twice
// the batches and 1/√2 the spacing, and stops where the exact means of three rungs show the error is small.
// A mean costs a thousandth of an ensemble, so this measures the error instead of guessing it.
import type { Problem } from "../contract/problem.js";
import type { Driver } from "../host/drivers.js";
import { combine, floorOf, type Term } from "../host/readout.js";
import { LIMITS } from "../limits.js";
import { maxOf, tabulate } from "../numerics/arrays.js";
import { BATCH_STEPS, filledLength } from "../process/strips.js";
import { ensembleCost, meanCost, type Plan } from "./plan.js";
import { extrapolate, planAt, type Resolution, type Task } from "./resolution.js";
import { shareBatches, zoomsForEvents } from "./timeline.js";

/** The share of the tolerance that the grid and exercise error may take. */
const GRID_SHARE = 0.55;
/** Of the first fine pass: its spacing in deviations and in ln S, and its largest α. */
const WIDEST_SPACING = 0.16;
const WIDEST_STEP = 0.25;
const LARGEST_ALPHA = 0.8;
/** The first rung that can be the fine pass: one below is the coarse pass, and one more checks the two. */
const FIRST_FINE_RUNG = 2;
const LAST_RUNG_FOR_GREEKS = 6;

export interface Goal {
  /** As a share of the strike. */
  tolerance: number;
  /** Realizations that the plan should get by with; 0 when only the mean is wanted. */
  affordFor: number;
  /** Node updates that the mean of a fine pass may take. */
  meanWork: number;
  /** Realizations at which the noise should fit the tolerance. It shapes α, for the mean too. */
  typicalRealizations: number;
  wantsGreeks?: boolean;
}

/** The first fine pass. */
export interface Base {
  spacing: number;
  batches: number;
  zooms: number;
}

export interface Climb {
  base: Base;
  rung: number;
  /** The exact mean of the plan. */
  terms: Term[];
  gridError: number;
  /** The pass that only checked: two rungs below the fine one. */
  check: Plan;
}

export function baseFor({ legs }: Task, { tolerance, typicalRealizations }: Goal): Base {
  const { problem, dynamics } = legs[0];
  const { deviation, width } = dynamics;
  const wanted = Math.min(
    WIDEST_SPACING,
    WIDEST_STEP / deviation,
    ...legs.map((leg) => (leg.dynamics.coarsest ?? Infinity) / 2),
  );
  // Kernels work on whole strips, so the nodes that fill them are free.
  const spacing = width / (filledLength(Math.min(width / wanted, LIMITS.nodes / 2)) - 2);
  // An antithetic pair's noise is 0.37·α·σ√T / √(batches × pairs) of the strike, at the money.
  const alphaTimesBatches = 1 / (BATCH_STEPS * spacing ** 2);
  const noise = (0.37 * alphaTimesBatches * Math.min(deviation, 1)) / Math.sqrt(typicalRealizations / 2);
  // Where this leaves too much noise, more realizations take it out at the same cost and with fewer round trips.
  const quiet = Math.min((noise / (tolerance / 3)) ** (2 / 3), 50 * alphaTimesBatches);
  const stable = maxOf(
    legs.map((leg) =>
      Math.max(leg.dynamics.load(spacing) / (BATCH_STEPS * LARGEST_ALPHA), leg.dynamics.leastBatches ?? 0),
    ),
  );
  const batches = 4 * Math.ceil(Math.max(quiet, stable, problem.american ? 48 : 32) / 4);
  return { spacing, batches, zooms: zoomsForEvents(problem) };
}

function resolutionAt({ spacing, batches, zooms }: Base, rung: number, stride = 1): Resolution {
  return {
    spacing: spacing * 2 ** ((FIRST_FINE_RUNG - rung) / 2),
    nodes: rung === 0 ? "least" : "filled",
    zooms,
    batches: (spans) => shareBatches(spans, batches / 2 ** FIRST_FINE_RUNG).map((count) => count * 2 ** rung),
    steps: BATCH_STEPS,
    stride,
  };
}

export function planOnRung(task: Task, base: Base, rung: number): Plan {
  return extrapolate(planAt(task, resolutionAt(base, rung)), planAt(task, resolutionAt(base, rung - 1, 2)));
}

/** Whether a fine pass that costs `growth` times this one stays within the limits. */
function affords(pass: Plan, growth: number, { affordFor, meanWork }: Goal): boolean {
  const nodes = pass[0].pass.lattice.shape.length * Math.cbrt(growth);
  if (nodes > LIMITS.nodes || growth * meanCost(pass) > meanWork) return false;
  return affordFor === 0 || 1.4 * growth * affordFor * ensembleCost(pass) <= LIMITS.plannedEnsembleWork;
}

const RUNG_GROWTH = 2 * Math.SQRT2;

/** Spots around today's, where the two extrapolations are compared: at one spot they can agree by chance. */
function probeSpots({ legs: [{ problem, dynamics }] }: Task, spacing: number): Float64Array {
  return tabulate(5, (k) => problem.spot * Math.exp((k - 2) * spacing * dynamics.deviation));
}

const PROBE_WEIGHTS = [0.5, 1, 1, 1, 0.5];

/** The factors are fitted to 2,000 random contracts priced by QuantLib, of which they cover 98 in 100. */
function errorOf(rungs: Term[][], spots: Float64Array, problem: Problem): number {
  const [check, coarse, fine] = rungs.slice(-3).map((terms) => combine(terms, 0, spots));
  const errors = spots.map((spot, k) => {
    const floor = floorOf(problem, spot);
    const [better, worse] = [2 * fine[k] - coarse[k], 2 * coarse[k] - check[k]].map((value) =>
      Math.max(value, floor),
    );
    const correction = Math.abs(better - Math.max(fine[k], floor));
    return PROBE_WEIGHTS[k] * (0.7 * Math.abs(better - worse) + 0.15 * correction);
  });
  return maxOf(errors);
}

/** Whether exercise begins within the probes. The value then bends sharply there, and a zoom pays. */
function straddlesBoundary(terms: Term[], spots: Float64Array, problem: Problem): boolean {
  if (!problem.american) return false;
  const holding = combine(terms, 0, spots);
  const exercised = spots.filter((spot, k) => floorOf(problem, spot) > Math.max(0, holding[k])).length;
  return exercised > 0 && exercised < spots.length;
}

export async function climb(
  task: Task,
  problem: Problem,
  goal: Goal,
  mean: Driver,
  start = baseFor(task, goal),
): Promise<Climb> {
  let base = start;
  let lowest = planAt(task, resolutionAt(base, 0));
  while (base.spacing < task.legs[0].dynamics.width / 32 && !affords(lowest, RUNG_GROWTH ** 2, goal)) {
    base = { ...base, spacing: base.spacing * Math.SQRT2, batches: 4 * Math.ceil(base.batches / 8) };
    lowest = planAt(task, resolutionAt(base, 0));
  }
  const rungs: Term[][] = [];
  for (let rung = 0; ; rung++) {
    const resolution = resolutionAt(base, rung);
    const plan = rung === 0 ? lowest : planAt(task, resolution);
    const terms: Term[] = [];
    for (const { weight, pass } of plan) terms.push({ weight, pass, result: await mean.run(pass) });
    rungs.push(terms);
    if (rung < FIRST_FINE_RUNG) continue;

    const spots = probeSpots(task, resolution.spacing);
    if (base.zooms === 0 && straddlesBoundary(terms, spots, problem)) {
      return climb(task, problem, goal, mean, { ...base, zooms: 1 });
    }
    const gridError = errorOf(rungs, spots, problem);
    // Gamma jumps at the exercise boundary, so Greeks near it need nodes between it and the spot.
    const blursGreeks =
      goal.wantsGreeks && rung < LAST_RUNG_FOR_GREEKS && straddlesBoundary(terms, spots, problem);
    if ((gridError <= GRID_SHARE * goal.tolerance && !blursGreeks) || !affords(plan, RUNG_GROWTH, goal)) {
      return { base, rung, terms: extrapolate(terms, rungs[rung - 1]), gridError, check: rungs[rung - 2] };
    }
  }
}
