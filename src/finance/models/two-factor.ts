// A lattice in ln S and a second factor. Each row is offset in ln S in proportion to its level, so a move
// from row to row carries the correlated part of the spot's move, and no rate turns negative. What
// remains is sweeps along the rows, sweeps across them, and a drift of each row.
import type { KnockOut } from "../contract/barriers.js";
import { carry, continuousBarriersOf, type Problem } from "../contract/problem.js";
import { clamp, maxOf, tabulate } from "../../base/numerics/arrays.js";
import { valueStencil } from "../../base/numerics/interpolation.js";
import type { Move } from "../../compute/process/process.js";
import { reuseBatches } from "./folded.js";
import { centredShape, type Extent, gaugeOf, movingFrame } from "./frame.js";
import type { LawUnder } from "./jump-law.js";
import { priceJumps } from "./jumps.js";
import { MOST_SWEEPS_A_BATCH, type Batch, type Dynamics, type Lattice } from "./model.js";

/** Per year, at one level of the factor, under the measure of the problem's gauge. */
export interface Motion {
  levelDrift: number;
  levelVariance: number;
  /** Of ln S, beyond rate − yield. */
  logDrift: number;
  /** The part of ln S's variance that is independent of the factor. */
  ownVariance: number;
  /** Discounting beyond the gauge's own. */
  extraRate: number;
}

export interface SecondFactor {
  deviation: number;
  /** How far ln S strays along a row. */
  spread: Extent;
  /** ln S gained by `time` on a typical path, beyond rate − yield. */
  drift: (time: number) => number;
  /** Increasing, and finer in proportion to `spacing`. */
  levels(spacing: number): Float64Array;
  /** The level that stands for today's state of the factor at `time`. */
  today(time: number): number;
  /** The move in ln S that comes with a unit move of the level. */
  shear(time: number): number;
  motion(time: number): (level: number) => Motion;
  /** Batches that mean reversion needs. */
  leastBatches: number;
  tailError?: number;
  /** Set if the spot stops diffusing at level 0. Where that row meets a barrier, the value has a sharp corner. */
  freezesSpot?: boolean;
}

/** The highest rows can need many times the steps of all else. They get more moves, so that the batches need not multiply. */
const MOST_ROW_MOVES = MOST_SWEEPS_A_BATCH - 1;

/** A barrier is restored only between batches. Up to this load, about a hundred batches, more of them cost less than finer grids. */
const BARRIER_LOAD = 600;

/** Coefficients a year of the sweeps across rows, with the mean move exact. */
function crossing(levels: Float64Array, motions: Motion[]): { up: Float64Array; down: Float64Array } {
  const last = levels.length - 1;
  const [up, down] = [new Float64Array(last + 1), new Float64Array(last + 1)];
  motions.forEach(({ levelDrift: drift, levelVariance }, j) => {
    const [above, below] = [levels[j + 1] - levels[j], levels[j] - levels[j - 1]];
    if (j === 0) up[j] = (2 * Math.max(0, drift)) / above;
    else if (j === last) down[j] = (2 * Math.max(0, -drift)) / below;
    else {
      // Where drift outruns diffusion, the least variance that keeps both coefficients non-negative.
      const variance = Math.max(levelVariance, drift * above, -drift * below);
      up[j] = (2 * (variance + drift * below)) / (above * (above + below));
      down[j] = (2 * (variance - drift * above)) / (below * (above + below));
    }
  });
  return { up, down };
}

function pace({ up, down }: { up: Float64Array; down: Float64Array }): number {
  let fastest = 0;
  for (let j = 0; j < up.length; j++) fastest = Math.max(fastest, (up[j] + down[j]) / 2);
  return fastest;
}

/**
 * The barrier that the grid is pinned to. The error at a sharp corner swings with its place between two nodes, and
 * cannot be extrapolated unless the corner stays on a node. The sharper one is on the side to which the spot moves
 * as the level falls.
 */
function pinnedBarrier(problem: Problem, factor: SecondFactor): KnockOut | undefined {
  const barriers = factor.freezesSpot ? continuousBarriersOf(problem) : [];
  return barriers.at(factor.shear(0) > 0 ? 0 : -1);
}

export function twoFactor(problem: Problem, factor: SecondFactor, lawUnder?: LawUnder): Dynamics {
  const { expiry } = problem;
  const jumps =
    lawUnder && lawUnder(0).intensity > 0 ? priceJumps(problem, lawUnder, factor.deviation ** 2) : undefined;
  const { deviation } = jumps ?? factor;
  const start = factor.today(0);
  const pinned = pinnedBarrier(problem, factor);
  const typical = (time: number): number => factor.drift(time) - (jumps?.compensation ?? 0) * time;
  // How far the grid falls behind a typical path. A pinned grid keeps the row of level 0 still.
  const lag = (time: number): number =>
    pinned ? typical(time) + carry(problem, 0, time) - (factor.shear(time) - factor.shear(0)) * start : 0;
  const reach = (side: keyof Extent, ahead: number): number =>
    Math.max(factor.spread[side], jumps?.spread[side] ?? 0) + Math.max(0, ahead);
  const frame = movingFrame(problem, (time) => typical(time) - lag(time), {
    below: reach("below", -lag(expiry)),
    above: reach("above", lag(expiry)),
  });
  const onGridDrift = { ...factor, drift: (time: number): number => factor.drift(time) - lag(time) };

  const lattice: Dynamics["lattice"] = (grid) => {
    const step = (grid.spacing * deviation) / 2 ** grid.zoom;
    const shape = centredShape(frame, step, grid);
    const corner = pinned ? Math.log(pinned.level) - frame.centre(expiry) + factor.shear(expiry) * start : 0;
    const offset = corner - step * Math.round(corner / step);
    const levels = factor.levels(grid.spacing);
    const diffuse = batches(problem, onGridDrift, levels, shape.length, step);
    const onGrid = jumps?.on(step, shape.length, levels.length, 0);
    const jumpsOver = onGrid && reuseBatches(problem, (from, to, steps) => onGrid.moves(to - from, steps));
    // Step conditions ask for every row at one time.
    let latest = { time: NaN, centre: 0, shear: 0 };
    return {
      shape,
      rows: levels.length,
      numeraire: gaugeOf(problem).numeraire,
      rowScale(row, time) {
        if (time !== latest.time)
          latest = { time, centre: frame.centre(time) + offset, shear: factor.shear(time) };
        return Math.exp(latest.centre + latest.shear * (levels[row] - start));
      },
      todaysRows: (time) => valueStencil(levels, factor.today(time)),
      dropAt: frame.dropAt,
      batch: (from, to, steps) => {
        const jumping = jumpsOver?.(from, to, steps) ?? [];
        return { moves: [...diffuse(from, to, steps).moves, ...jumping], jumps: jumping.length };
      },
    };
  };
  const load = (spacing: number, rowMoves = 1): number => {
    const levels = factor.levels(spacing);
    const paces = [0.1, 0.5, 1].map((share) => {
      const motions = Array.from(levels, factor.motion(share * expiry));
      const along = maxOf(motions.map(({ ownVariance }) => ownVariance)) / (spacing * deviation) ** 2;
      return Math.max(along / rowMoves, pace(crossing(levels, motions)));
    });
    return maxOf(paces) * expiry;
  };
  return {
    deviation,
    width: (frame.below + frame.above) / deviation,
    leastBatches: Math.max(factor.leastBatches, jumps?.leastBatches ?? 0),
    tailError: (factor.tailError ?? 0) + (jumps?.tailError ?? 0),
    isPinned: pinned !== undefined,
    load,
    batchLoad: (spacing) =>
      Math.max(
        load(spacing, MOST_ROW_MOVES),
        problem.knockOuts.length > 0 ? Math.min(load(spacing), BARRIER_LOAD) : 0,
      ),
    lattice,
  };
}

/** Nodes past an end over which a row is continued; farther out it is constant. */
const MARGIN = 8;

function batches(
  problem: Problem,
  factor: SecondFactor,
  levels: Float64Array,
  length: number,
  step: number,
): Lattice["batch"] {
  const { power, discount } = gaugeOf(problem);
  const rows = levels.length;
  const start = factor.today(0);
  const levelList = [...levels];
  // In the money a row goes on as a straight line in S^power; out of the money it stays flat.
  const slopingEnd = power > 0 ? "low" : "high";
  const continuation = tabulate(MARGIN + 1, (k) => Math.expm1(-step * k) / Math.expm1(step));
  return (from, to, leastSteps): Batch => {
    const [span, middle] = [to - from, (from + to) / 2];
    const motions = levelList.map(factor.motion(middle));
    const across = crossing(levels, motions);
    const along = tabulate(rows, (j) => motions[j].ownVariance / step ** 2);
    const sweeps = (up: Float64Array, down: Float64Array, layout: "rows" | "columns"): Move[] => {
      const needed = pace({ up, down }) * span;
      const count = layout === "rows" ? clamp(Math.ceil(needed / leastSteps), 1, MOST_ROW_MOVES) : 1;
      const steps = Math.max(leastSteps, Math.ceil(needed / count));
      const [ups, downs] = [up, down].map((rates) =>
        tabulate(rows, (j) => (rates[j] * span) / (count * steps)),
      );
      const shape =
        layout === "rows"
          ? ({ length, lines: rows, nodeStride: 1, lineStride: length, varies: "line" } as const)
          : ({ length: rows, lines: length, nodeStride: length, lineStride: 1, varies: "node" } as const);
      return Array<Move>(count).fill({ process: { kind: "sweep", ...shape, up: ups, down: downs }, steps });
    };

    const [shear, shearGained] = [factor.shear(middle), factor.shear(to) - factor.shear(from)];
    const gridDrift = factor.drift(to) - factor.drift(from);
    const shifts = motions.map(({ logDrift, levelDrift }, j) => {
      const isStuck = (j === 0 && levelDrift < 0) || (j === rows - 1 && levelDrift > 0);
      return (
        (logDrift - (isStuck ? 0 : shear * levelDrift)) * span - gridDrift - shearGained * (levels[j] - start)
      );
    });
    // Half of the drift on each side of the sweeps keeps the splitting error of second order.
    const common = Math.sqrt(discount(from, to));
    const scales = tabulate(rows, (j) => common * Math.exp((-motions[j].extraRate * span) / 2));
    const distances = tabulate(rows, (j) => shifts[j] / 2 / step);
    const drift: Move = {
      process: { kind: "shift", length, lines: rows, distances, scales, slopingEnd, continuation },
      steps: 1,
    };
    return {
      moves: [drift, ...sweeps(along, along, "rows"), ...sweeps(across.up, across.down, "columns"), drift],
    };
  };
}
