// Fits a model's few parameters by least squares in volatility, from several starts.
import { sampleOf } from "../../base/common/collections.js";
import type { Market } from "../../finance/market/market.js";
import type { Numbers } from "../../finance/models/model.js";
import type { ModelParameters } from "../../finance/models/registry.js";
import { tabulate } from "../../base/numerics/arrays.js";
import {
  forwardDifferences,
  leastSquares,
  type Minimum,
  type Squares,
} from "../../base/numerics/least-squares.js";
import { type FittableModel, fourierVolatilities } from "./fourier.js";
import { type Expiry, nearestTheMoney } from "../../finance/surface/targets.js";

export interface Solved {
  dynamics: Pick<Market, "volatility" | "model">;
  /** The European volatility at each target, by expiry. */
  volatilities: Float64Array[];
  /** Parameters that sit on an end of their range. */
  onBounds: string[];
}

/** A fit in progress. It yields the share that is done, whenever it can pause. */
export type Fitting = Generator<number | void, Solved>;

/** The starts race on this many quotes, and the best goes on with all. */
const HEAT = { expiries: 10, strikes: 14 };

const scaled = ([low]: readonly number[], value: number): number => (low > 0 ? Math.log(value) : value);

function parametersAt({ calibration: { ranges } }: FittableModel, point: Float64Array): Numbers {
  return Object.fromEntries(
    Object.entries(ranges).map(([name, [low]], i) => [name, low > 0 ? Math.exp(point[i]) : point[i]]),
  );
}

function squaresOf(model: FittableModel, expiries: Expiry[]): Squares {
  const pricers = expiries.map((each) => fourierVolatilities(each, model));
  const targets = expiries.flatMap((each) => each.targets);
  const residuals: Squares["residuals"] = (point) => {
    const parameters = parametersAt(model, point);
    const found = pricers.flatMap((price) => [...price(parameters)]);
    return tabulate(
      targets.length,
      (i) => (found[i] + targets[i].offset - targets[i].volatility) / targets[i].noise,
    );
  };
  const ranges = Object.values(model.calibration.ranges);
  return {
    residuals,
    linearized: forwardDifferences(residuals, 1e-4),
    lower: ranges.map((range) => scaled(range, range[0])),
    upper: ranges.map((range) => scaled(range, range[1])),
  };
}

/** Evenly spread, with both ends. */
export function thinned<T>(items: T[], size: number): T[] {
  return items.length <= size ? items : [...sampleOf(items.slice(0, -1), size - 1), items[items.length - 1]];
}

export function* fitParameters(model: FittableModel, expiries: Expiry[]): Fitting {
  const ranges = Object.entries(model.calibration.ranges);
  const heat = squaresOf(
    model,
    thinned(expiries, HEAT.expiries).map((each) => ({
      ...each,
      targets: thinned(each.targets, HEAT.strikes),
    })),
  );
  const [first, last] = [expiries[0], expiries[expiries.length - 1]].map(
    (each) => nearestTheMoney(each).volatility ** 2,
  );
  const starts = model.calibration.starts(first, last);
  let best: Minimum | undefined;
  for (const [index, start] of starts.entries()) {
    const point = Float64Array.from(ranges, ([name, range]) => scaled(range, start[name]));
    const found = yield* leastSquares(heat, point, { rounds: 60, gain: 1e-3 });
    if (!best || found.sum < best.sum) best = found;
    yield (0.5 * (index + 1)) / starts.length;
  }
  const all = squaresOf(model, expiries);
  const { point } = yield* leastSquares(all, (best as Minimum).point, { rounds: 60, gain: 1e-5 });
  // More digits than these would only clutter the file.
  const rounded = Object.entries(parametersAt(model, point)).map(([name, value]) => [
    name,
    Number(value.toPrecision(7)),
  ]);
  const parameters = Object.fromEntries(rounded) as Numbers;
  const { volatility, ...own } = parameters;
  return {
    dynamics: {
      ...(volatility !== undefined && { volatility }),
      model: { kind: model.kind, ...own } as ModelParameters,
    },
    volatilities: expiries.map((each) => fourierVolatilities(each, model)(parameters)),
    onBounds: ranges.flatMap(([name], i) =>
      Math.min(point[i] - all.lower[i], all.upper[i] - point[i]) < 1e-3 ? [name] : [],
    ),
  };
}
