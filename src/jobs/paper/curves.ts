// The figures that show value against spot: the first, second, third and sixth.
import type { Series } from "./svg-chart.js";
import type { Snapshot } from "../../engine/result.js";
import { applyStencil, valueStencil } from "../../base/numerics/interpolation.js";
import {
  AMERICAN_CALL,
  CALL,
  exactCall,
  type Figure,
  type Findings,
  type Laboratory,
  PLOTTED_UP_TO,
  scaled,
  sweepOptions,
} from "./setting.js";

const MATURITIES = [10, 7.5, 5, 2.5, 0.05];
const AXES = { x: { label: "Spot S" }, y: { label: "Option value V" } };
const LINE_SPOTS = Array.from({ length: PLOTTED_UP_TO }, (_, i) => i + 1);
const SWEEP_ALPHA = 2e-5;

type Reference = (spot: number, maturity: number) => number;

const timesFor = (maturities: number[]): number[] => maturities.map((maturity) => CALL.expiry - maturity);
const plotted = ({ spots }: Snapshot): number[] =>
  spots.flatMap((spot, i) => (spot <= PLOTTED_UP_TO ? [i] : []));

function overTime(
  snapshots: Snapshot[],
  maturities: number[],
  reference: Reference,
): { series: Series[]; table: Figure["table"] } {
  const series = snapshots.flatMap((snapshot, k): Series[] => {
    const label = `T = ${maturities[k]}`;
    return [
      { label, marks: "line", points: LINE_SPOTS.map((spot) => [spot, reference(spot, maturities[k])]) },
      {
        label,
        marks: "squares",
        points: plotted(snapshot).map((i) => [snapshot.spots[i], snapshot.prices[i]]),
      },
    ];
  });
  const rows = snapshots.flatMap((snapshot, k) => {
    const { spots, prices, standardErrors } = snapshot;
    return plotted(snapshot).map((i) => [
      maturities[k],
      spots[i],
      prices[i],
      standardErrors[i],
      reference(spots[i], maturities[k]),
    ]);
  });
  return {
    series,
    table: { columns: ["maturity", "spot", "simulated", "standardError", "reference"], rows },
  };
}

export async function uniformOverTime({ engine, effort }: Laboratory): Promise<Findings> {
  const nodes = effort < 1 ? 24 : 80;
  const { snapshots } = await engine.simulate(CALL, {
    process: "uniform",
    alpha: 0.005,
    realizations: 10,
    nodes,
    times: timesFor(MATURITIES),
  });
  const { series, table } = overTime(snapshots, MATURITIES, exactCall);
  const subtitle =
    "European call, K = 60, σ = 0.2, r = 0.06. Squares: mean of 10 realizations at α = 0.005. Lines: Black-Scholes.";
  const caption = `The maps a±, b and c on ${nodes} nodes that are uniform in ln S, so most of them lie at small S.`;
  return {
    figures: [
      {
        name: "figure-1-uniform-process",
        chart: { title: "1. The uniform process over time", subtitle, ...AXES, series },
        caption,
        table,
      },
    ],
  };
}

export async function singleRealizations({ engine }: Laboratory): Promise<Findings> {
  const [today] = (await engine.simulate(CALL, { ...sweepOptions(SWEEP_ALPHA), method: "mean", paths: 3 }))
    .snapshots;
  const series: Series[] = today.paths.map((path, k) => ({
    label: `Realization ${k + 1}`,
    marks: "squares",
    points: plotted(today).map((i) => [today.spots[i], path[i]]),
  }));
  series.push({
    label: "Black-Scholes",
    marks: "line",
    points: LINE_SPOTS.map((spot) => [spot, exactCall(spot, CALL.expiry)]),
  });
  const rows = plotted(today).map((i) => [
    today.spots[i],
    ...today.paths.map((path) => path[i]),
    exactCall(today.spots[i], CALL.expiry),
  ]);
  const subtitle =
    "European call, K = 60, σ = 0.2, r = 0.06, T = 10. Sweep process with α₁ = 2e-5, α₂ = 2e-3, α₃ = 0.02.";
  const caption =
    "Single-site jumps scatter neighbouring nodes; sweeps move a whole realization up or down together.";
  const table = { columns: ["spot", "realization1", "realization2", "realization3", "reference"], rows };
  return {
    figures: [
      {
        name: "figure-2-single-realizations",
        chart: { title: "2. Three single realizations", subtitle, ...AXES, series },
        caption,
        table,
      },
    ],
  };
}

export async function sweepOverTime(laboratory: Laboratory): Promise<Findings> {
  const realizations = scaled(laboratory, 200, 16);
  const { snapshots } = await laboratory.engine.simulate(CALL, {
    ...sweepOptions(SWEEP_ALPHA),
    realizations,
    times: timesFor(MATURITIES),
  });
  const { series, table } = overTime(snapshots, MATURITIES, exactCall);
  const subtitle = `European call, K = 60, σ = 0.2, r = 0.06. Squares: mean of ${realizations} realizations. Lines: Black-Scholes.`;
  const caption =
    "The maps t±, s and c on 48 nodes that are uniform in S up to 240, with the α of the second figure.";
  return {
    figures: [
      {
        name: "figure-3-sweep-process",
        chart: { title: "3. The sweep process over time", subtitle, ...AXES, series },
        caption,
        table,
      },
    ],
  };
}

export async function americanCall(laboratory: Laboratory): Promise<Findings> {
  const { engine } = laboratory;
  const maturities = MATURITIES.slice(0, 3);
  const times = timesFor(maturities);
  const [realizations, batches] = [scaled(laboratory, 200, 16), scaled(laboratory, 1000, 40)];
  const { snapshots } = await engine.simulate(AMERICAN_CALL, {
    ...sweepOptions(SWEEP_ALPHA),
    realizations,
    batches,
    times,
  });
  const solved = (await engine.simulate(AMERICAN_CALL, { method: "mean", nodes: 400, times })).snapshots;
  const reference: Reference = (spot, maturity) => {
    const { spots, prices } = solved[maturities.indexOf(maturity)];
    return Math.max(0, applyStencil(valueStencil(spots, spot), Float64Array.from(prices)));
  };
  const { series, table } = overTime(snapshots, maturities, reference);
  // Beyond this spot all three curves are the payoff.
  const near = series.map((each) => ({ ...each, points: each.points.filter(([spot]) => spot <= 85.001) }));
  near.push({
    label: "Payoff",
    marks: "dashes",
    points: [
      [0, 0],
      [60, 0],
      [85, 25],
    ],
  });
  const subtitle = `K = 60, σ = 0.2, r = 0.07, q = 0.10. Squares: mean of ${realizations} realizations. Lines: the differential equation.`;
  const caption = `The sweep process, with exercise on the mean after each of ${batches} batches. The drift is negative here, so convection moves value the other way. The squares lie a little high because that convection is of first order on a coarse grid.`;
  return {
    figures: [
      {
        name: "figure-6-american-call",
        chart: { title: "6. The American call", subtitle, ...AXES, series: near },
        caption,
        table,
      },
    ],
  };
}
