// Fits a local-volatility table, one expiry after the other. Any positive table is free of arbitrage.
import { maxOf } from "../../base/numerics/arrays.js";
import { leastSquares } from "../../base/numerics/least-squares.js";
import { DupireGrid, stretchedNodes } from "./dupire.js";
import { insistent, LocalSlice, type SliceStart } from "./local-slice.js";
import type { Fitting } from "./parametric.js";
import { deviationAtTheMoney, type Expiry } from "./targets.js";

/** Of `stretchedNodes`, for the equation's grid and for the table's spots. */
const STEP = { grid: 0.04, table: 0.05 };
/** Deviations that the grid reaches beyond the strikes. */
const MARGIN = 5;

/** Expiries whose quotes a row leaves room for. */
const LOOK_AHEAD = 3;

export function* fitLocalVolatility(spot: number, expiries: Expiry[]): Fitting {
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

  const [values, volatilities]: [number[][], Float64Array[]] = [[], []];
  let start: SliceStart = { time: 0, forward: spot, calls: grid.payoff() };
  for (const [index, each] of expiries.entries()) {
    const slice = new LocalSlice(grid, spots, start, each, expiries.slice(index + 1, index + 1 + LOOK_AHEAD));
    const rough = yield* leastSquares(slice, slice.firstGuess(), { rounds: 30, gain: 1e-2 });
    slice.loss = insistent;
    const { point } = yield* leastSquares(slice, rough.point, { rounds: 20, gain: 5e-3 });
    slice.residuals(point);
    values.push(Array.from(slice.row, (value) => Number(value.toPrecision(6))));
    volatilities.push(slice.volatilities);
    start = { time: each.expiry, forward: each.forward, calls: slice.calls };
    yield values.length / expiries.length;
  }
  const volatility = { spots: [...spots], times: expiries.map(({ expiry }) => expiry), values };
  return { dynamics: { volatility }, volatilities, onBounds: [] };
}
