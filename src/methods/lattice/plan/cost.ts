// The size of passes, for budgets, progress and reports.
import { InputError } from "../../../base/common/errors.js";
import { LIMITS } from "../../../base/common/limits.js";
import { onceKnockedIn } from "../../../finance/contract/problem.js";
import { type Pass, type Segment } from "../host/pass.js";
import type { Settings } from "../../../finance/input/options.js";
import { sumOf } from "../../../base/numerics/arrays.js";
import { costOf, curveSize, type Move, nodeUpdates } from "../../../compute/process/process.js";

const typicalMoves = new WeakMap<Segment, readonly Move[]>();

/** A segment's middle batch stands for all of them. Making one can cost more than running it. */
function movesOf(segment: Segment): readonly Move[] {
  const { from, to, batches, steps, lattice } = segment;
  const span = (to - from) / batches;
  const start = from + span * Math.floor(batches / 2);
  const moves = typicalMoves.get(segment) ?? lattice.batch(start, start + span, steps).moves;
  typicalMoves.set(segment, moves);
  return moves;
}

function total(pass: Pass, measure: (move: Move) => number): number {
  return sumOf(pass.segments, (segment) => segment.batches * sumOf(movesOf(segment), measure));
}

export function stepsIn(pass: Pass): number {
  return Math.round(total(pass, ({ process, steps }) => (process.kind === "shift" ? 0 : steps)));
}

/** For one realization. */
export function updatesIn(passes: readonly Pass[]): number {
  return sumOf(passes, (pass) => total(pass, nodeUpdates));
}

/** For one realization, in sweep updates. */
export function ensembleCost(passes: readonly Pass[]): number {
  return sumOf(passes, (pass) => total(pass, costOf));
}

/** For the exact mean, where every step visits every map. */
export function meanCost(passes: readonly Pass[]): number {
  const cost = (move: Move): number => {
    if (move.process.kind !== "table") return nodeUpdates(move);
    const { maps } = move.process;
    return (
      move.steps *
      curveSize(move.process) *
      new Set(maps.map((map) => (map.kind === "band" ? map.offset : 0))).size
    );
  };
  return sumOf(passes, (pass) => total(pass, cost));
}

/**
 * A measure of all the curves that a run advances: a knock-in with early exercise has a second, of the option that it
 * becomes. Budgets and limits count one curve.
 */
export function overAllCurves(passes: readonly Pass[], measure: (passes: readonly Pass[]) => number): number {
  return sumOf(passes, (pass) => (onceKnockedIn(pass.problem) ? 2 : 1) * measure([pass]));
}

/** Refuses a run that would not end in reasonable time, naming the option that most likely caused it. */
export function checkSize(passes: readonly Pass[], settings: Settings, realizations: number): void {
  const steps = stepsIn(passes[0]);
  const isMean = settings.method === "mean";
  const [work, limit] = isMean
    ? [meanCost(passes), LIMITS.meanWork]
    : [ensembleCost(passes) * realizations, LIMITS.work];
  if (steps <= LIMITS.steps && work <= limit) return;
  const suspects = [
    "alphaDiffusion",
    "alphaConvection",
    "alphaDecay",
    "alpha",
    "nodes",
    "batches",
    "realizations",
  ] as const;
  const given = suspects.filter(
    (name) => settings[name] !== undefined && !(isMean && name === "realizations"),
  );
  const field = given[0] ?? "process";
  const size = `${steps.toPrecision(2)} steps and ${work.toPrecision(2)} node updates`;
  const limits = `the limits are ${LIMITS.steps.toExponential()} and ${limit.toExponential()}`;
  const others = given.length > 1 ? `with ${given.slice(1).join(" and ")} ` : "";
  throw new InputError(
    field,
    settings[field],
    `${others}makes a run of ${size}, and ${limits}: ask for a smaller run`,
  );
}
