// Fits a local-volatility table, one expiry after the other. Any positive table is free of arbitrage.
import { maxOf } from "../../base/numerics/arrays.js";
import { leastSquares } from "../../base/numerics/least-squares.js";
import type { VolatilityTable } from "../contract/contract.js";
import { DupireGrid, stretchedNodes } from "./dupire.js";
import { insistent, LocalSlice, type SliceStart } from "./local-slice.js";
import { type Course, deviationAtTheMoney, type Expiry } from "./targets.js";

/** Of `stretchedNodes`, for the equation's grid and for the table's spots. */
const STEP = { grid: 0.04, table: 0.05 };
/** Deviations that the grid reaches beyond the strikes. */
const MARGIN = 5;

/** Expiries whose quotes a row leaves room for. */
const LOOK_AHEAD = 3;

/** A table that follows its quotes takes a fixed number of rounds, so that it changes smoothly with them. */
const FOLLOWING = { rounds: 4, gain: -Infinity, slack: 0.5 };

export interface LocalFit {
  table: VolatilityTable;
  /** What the table gives each target, by expiry. */
  volatilities: Float64Array[];
  grid: DupireGrid;
  expiries: Expiry[];
  /** Each row's spline. */
  points: Float64Array[];
}

function layoutFor(spot: number, expiries: Expiry[]): { grid: DupireGrid; spots: Float64Array } {
  const deviations = expiries.map(deviationAtTheMoney);
  const [narrowest, widest] = [Math.min(...deviations), Math.max(...deviations)];
  const reach = (side: number, centre?: number): number =>
    maxOf(
      expiries.flatMap(({ targets, forward }) =>
        targets.map(({ strike }) => side * Math.log(strike / (centre ?? forward))).concat(0),
      ),
    );
  const grid = new DupireGrid(
    stretchedNodes(narrowest, reach(-1) + MARGIN * widest, reach(1) + MARGIN * widest, STEP.grid),
  );
  const [below, above] = [-1, 1].map((side) => 1.3 * reach(side, spot) + widest);
  const spots = stretchedNodes(narrowest, below, above, STEP.table).map((x) =>
    Number((spot * Math.exp(x)).toPrecision(9)),
  );
  return { grid, spots };
}

/** It yields the share that is done. With a `course`, the quotes are taken to be exact but for a few. */
export function* fitLocalTable(
  spot: number,
  expiries: Expiry[],
  course?: Course,
): Generator<number | void, LocalFit> {
  const { grid, spots } = layoutFor(spot, expiries);
  const [values, volatilities, points]: [number[][], Float64Array[], Float64Array[]] = [[], [], []];
  let start: SliceStart = { time: 0, forward: spot, calls: grid.payoff() };
  for (const [index, each] of expiries.entries()) {
    const slice = new LocalSlice(grid, spots, start, each, {
      later: expiries.slice(index + 1, index + 1 + LOOK_AHEAD),
      course,
    });
    const rough = yield* leastSquares(slice, slice.firstGuess(), { rounds: 30, gain: 1e-2 });
    if (!course) slice.loss = insistent;
    const { point } = yield* leastSquares(slice, rough.point, { rounds: 20, gain: 5e-3 });
    slice.residuals(point);
    values.push(Array.from(slice.row, (value) => (course ? value : Number(value.toPrecision(6)))));
    volatilities.push(slice.volatilities);
    points.push(point);
    start = { time: each.expiry, forward: each.forward, calls: slice.calls };
    yield values.length / expiries.length;
  }
  const table = { spots: [...spots], times: expiries.map(({ expiry }) => expiry), values };
  return { table, volatilities, grid, expiries, points };
}

/** The table nearest to `base` that fits other quotes of the same expiries. All its spots are multiplied by `scale`. */
export function* followedTable(
  base: LocalFit,
  expiries: Expiry[],
  course: Course,
  scale: number,
): Generator<void, VolatilityTable> {
  const { grid, table } = base;
  const spots = scale === 1 ? table.spots : table.spots.map((spot) => spot * scale);
  const values: number[][] = [];
  let start: SliceStart = { time: 0, forward: course.forwardAt(0), calls: grid.payoff() };
  for (const [index, each] of expiries.entries()) {
    const old = base.expiries[index];
    const near = { expiry: { ...old, forward: old.forward * scale }, point: base.points[index] };
    const slice = new LocalSlice(grid, Float64Array.from(spots), start, each, { course, near });
    const { point } = yield* leastSquares(slice, near.point, FOLLOWING);
    slice.residuals(point);
    // Rows before the first quote that moved stay the same objects, which is what caches know them by.
    values.push(
      point.every((value, j) => Math.abs(value - near.point[j]) < 1e-9)
        ? (table.values[index] as number[])
        : [...slice.row],
    );
    start = { time: each.expiry, forward: each.forward, calls: slice.calls };
  }
  return { spots, times: table.times, values };
}
