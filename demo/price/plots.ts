import {
  closedFormPrice,
  type Contract,
  type Curve,
  type PriceResult,
  type SimulationResult,
} from "mesoprice";
import type { Line, Picture } from "../ui/drawing.js";
import { figure } from "../ui/format.js";

/** The stretch of spots worth looking at: the middle of the grid, with the strike if it is near. */
function windowOf({ spots }: Curve, { spot, strike }: Contract): [number, number] {
  const reach = (Math.log(spots[spots.length - 1] / spots[0]) / 2) * 0.42;
  const centre = Math.abs(Math.log(strike / spot)) < reach ? Math.sqrt(spot * strike) : spot;
  return [centre * Math.exp(-reach), Math.min(centre * Math.exp(reach), 2.2 * Math.max(spot, centre))];
}

function within([low, high]: [number, number], spots: number[], values: number[]): Pick<Line, "xs" | "ys"> {
  const isKept = (_: number, i: number): boolean =>
    (spots[i + 1] ?? spots[i]) >= low && (spots[i - 1] ?? spots[i]) <= high;
  return { xs: spots.filter(isKept), ys: values.filter(isKept) };
}

function payoffLine({ type, strike, payoff }: Contract, xs: readonly number[]): Line {
  const corners =
    xs[0] < strike && strike < xs[xs.length - 1]
      ? [...new Set([...xs, strike * (1 - 1e-9), strike * (1 + 1e-9)])].sort((a, b) => a - b)
      : xs;
  return {
    label: "Payoff",
    colour: "muted",
    style: "dashed",
    xs: corners,
    ys: corners.map((x) => {
      const gain = type === "call" ? x - strike : strike - x;
      return gain <= 0 ? 0 : !payoff ? gain : payoff.kind === "cash" ? payoff.amount : x;
    }),
  };
}

export interface Sample {
  realizations: number;
  standardError: number;
  price: number;
}

export type PricePictures = Record<"value" | "times" | "boundary" | "paths" | "error", Picture>;

export function valuePicture(contract: Contract, { curve }: PriceResult): Picture {
  const window = windowOf(curve, contract);
  const shifted = (errors: number): Pick<Line, "xs" | "ys"> =>
    within(
      window,
      curve.spots,
      curve.prices.map((price, i) => price + errors * curve.standardErrors[i]),
    );
  const { xs } = shifted(0);
  const lines: Line[] = [
    ...[2, -2].map((errors): Line => ({
      label: "Band",
      colour: 0,
      style: "band edge",
      ...shifted(errors),
    })),
    { label: "Value", colour: 0, ...shifted(0) },
    payoffLine(contract, xs),
  ];
  const marks = xs.filter((_, i) => i % Math.ceil(xs.length / 30) === 0);
  const exact = marks.map((spot) =>
    Math.abs(Math.log10(spot / contract.strike)) < 9 ? closedFormPrice({ ...contract, spot }) : undefined,
  );
  if (exact.every((price) => price !== undefined))
    lines.push({ label: "Closed form", colour: 1, style: "dots", xs: marks, ys: exact });
  return { lines, x: "Spot", y: "Value", hasBand: true };
}

export function simulationPictures(
  contract: Contract,
  { curve }: PriceResult,
  { snapshots, exerciseBoundary }: SimulationResult,
): Partial<PricePictures> {
  const window = windowOf(curve, contract);
  const curves = snapshots.map(({ time, spots, prices }, k): Line => ({
    label: `${figure(365 * (contract.expiry - time), 3)} d left`,
    colour: k,
    ...within(window, spots, prices),
  }));

  const [today] = snapshots;
  const singles = today.paths.map((path, k): Line => ({
    label: `#${k + 1}`,
    colour: k,
    style: "thin",
    ...within(window, today.spots, path),
  }));
  return {
    times: { lines: [...curves, payoffLine(contract, curves[0].xs)], x: "Spot", y: "Value" },
    paths: {
      lines: [...singles, { ...curves[0], label: "Mean", colour: "text", style: "dashed" }],
      x: "Spot",
      y: "Value",
      hidesLegend: true,
    },
    boundary: boundaryPicture(contract, exerciseBoundary),
  };
}

function boundaryPicture(
  contract: Contract,
  exerciseBoundary: SimulationResult["exerciseBoundary"],
): Picture {
  if (exerciseBoundary.length === 0)
    return contract.exercise === "european"
      ? "A European option cannot be exercised early."
      : "Early exercise pays nowhere near this spot.";
  const isSparse = exerciseBoundary.length < 20;
  const edge: Line = {
    label: "Boundary",
    colour: 0,
    style: isSparse ? "dots" : undefined,
    xs: exerciseBoundary.map(({ time }) => 365 * time),
    ys: exerciseBoundary.map(({ spot }) => spot),
  };
  const strike: Line = {
    label: "Strike",
    colour: "muted",
    style: "dashed",
    xs: [0, 365 * contract.expiry],
    ys: [contract.strike, contract.strike],
  };
  return { lines: [edge, strike], x: "Days from now", y: "Spot" };
}

/** `samples` are in order of size. */
export function errorPicture(samples: Sample[], exactMean: number): Picture {
  const noisy = samples.filter(({ standardError }) => standardError > 0);
  if (noisy.length === 0) return "This price has no sampling error.";
  const xs = noisy.map(({ realizations }) => realizations);
  const gaps = noisy.map(({ price, standardError }) =>
    Math.max(Math.abs(price - exactMean), standardError / 100),
  );
  const lines: Line[] = [
    {
      label: "Std. error",
      colour: 0,
      style: "line and dots",
      xs,
      ys: noisy.map(({ standardError }) => standardError),
    },
    { label: "Actual", colour: 1, style: "dots", xs, ys: gaps },
  ];
  return { lines, x: "N", y: "Error", log: "both" };
}
