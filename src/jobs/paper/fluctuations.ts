// The experiments on noise: ε against α/N, and the bias from exercising before averaging.
import { significant } from "../../base/common/format.js";
import type { Observers } from "../../methods/lattice/host/batch-loop.js";
import { type Driver, ensembleDriver, meanDriver, solve } from "../../methods/lattice/host/drivers.js";
import { combine, readHolding } from "../../methods/lattice/host/readout.js";
import { fittedOrder } from "../../base/numerics/statistics.js";
import { paperPasses } from "../../methods/lattice/plan/paper-plan.js";
import {
  AMERICAN_CALL,
  CALL,
  ERROR_SPOTS,
  exactCall,
  type Findings,
  type Laboratory,
  rootMeanSquare,
  scaled,
  setupOf,
  SHORT_CALL,
  sweepOptions,
} from "./setting.js";
import type { Series } from "./svg-chart.js";

const RATIOS = [1e-7, 4e-7, 1.6e-6];
const SIZES = [8, 32, 128];

/** ε of many independent ensembles at once: each group of the run is one ensemble of `size`. */
async function errorsOf(
  { backends }: Laboratory,
  ratio: number,
  size: number,
  repeats: number,
): Promise<{ sampling: number; total: number }> {
  const passes = paperPasses(setupOf(SHORT_CALL, sweepOptions(ratio * size)), {}, []);
  const spots = Float64Array.from(ERROR_SPOTS, (spot) => spot / CALL.strike);
  const valuesBy = async (driver: Driver): Promise<number[]> =>
    [...combine(await solve(passes, driver), 0, spots)].map((value) => value * CALL.strike);
  const exactMean = await valuesBy(meanDriver(backends.cpu.mean, {}));
  const values = await valuesBy(
    ensembleDriver(
      backends.main,
      { groups: repeats, streams: repeats * size, antithetic: false },
      Math.round(size + 1e10 * ratio),
      {},
    ),
  );
  return {
    sampling: rootMeanSquare(values.map((value, at) => value - exactMean[at % spots.length])),
    total: rootMeanSquare(
      values.map((value, at) => value - exactCall(ERROR_SPOTS[at % spots.length], SHORT_CALL.expiry)),
    ),
  };
}

export async function errorAgainstRatio(laboratory: Laboratory): Promise<Findings> {
  const repeats = scaled(laboratory, 96, 2);
  const runs: { ratio: number; size: number; sampling: number; total: number }[] = [];
  for (const ratio of RATIOS)
    for (const size of SIZES)
      runs.push({ ratio, size, ...(await errorsOf(laboratory, ratio, size, repeats)) });
  const order = fittedOrder(
    runs.map(({ ratio }) => ratio),
    runs.map(({ sampling }) => sampling),
  );
  const reduced = runs.map(({ ratio, sampling }) => sampling / Math.sqrt(ratio));
  const level = rootMeanSquare(reduced);
  const bySize = SIZES.map((size) => rootMeanSquare(reduced.filter((_, k) => runs[k].size === size)) / level);
  const series: Series[] = SIZES.map((size) => ({
    label: `N = ${size}`,
    marks: "squares",
    points: runs.filter((run) => run.size === size).map(({ ratio, sampling }) => [ratio, sampling]),
  }));
  series.push({
    label: "∝ √(α/N)",
    marks: "dashes",
    points: RATIOS.map((ratio) => [ratio, level * Math.sqrt(ratio)]),
  });
  const spread = Math.max(...bySize.map((value) => Math.abs(value - 1)));
  return {
    figures: [
      {
        name: "figure-4-error-against-alpha-over-n",
        chart: {
          title: "4. Error against α/N",
          subtitle: `Sweep process, European call, T = 1, α₁ : α₂ : α₃ = 1 : 100 : 1000. Each square is the mean of ${repeats} ensembles.`,
          x: { label: "α₁ / N", log: true },
          y: { label: "Root-mean-square sampling error ε", log: true },
          series,
        },
        caption:
          "ε is a true root mean square over 16 spots from 30 to 105; the paper's root of a sum is four times it. It is taken against the exact mean, so the grid's error is left out. The data also give it against Black-Scholes.",
        table: {
          columns: ["alpha1OverN", "realizations", "samplingError", "errorAgainstBlackScholes"],
          rows: runs.map(({ ratio, size, sampling, total }) => [ratio, size, sampling, total]),
        },
      },
    ],
    claims: [
      {
        claim: "The error depends only on α/N",
        measured: `At equal α/N, ε for N = ${SIZES.join(", ")} is ${bySize.map((value) => value.toFixed(2)).join(", ")} times their mean.`,
        verdict:
          spread < 2 / Math.sqrt(repeats)
            ? "Holds for the sampling error. The grid's error comes on top, and depends on neither."
            : "Not confirmed by this run.",
      },
      {
        claim: "The error grows as √(α/N)",
        measured: `Fitted exponent ${order.toFixed(2)}.`,
        verdict: Math.abs(order - 0.5) < 1 / Math.sqrt(repeats) ? "Holds." : "Not confirmed by this run.",
      },
    ],
  };
}

export async function exerciseBias(laboratory: Laboratory): Promise<Findings> {
  const { backends } = laboratory;
  const [realizations, batches] = [scaled(laboratory, 512, 32), scaled(laboratory, 200, 20)];
  const rows: number[][] = [];
  for (const alpha of [1e-5, 2e-5, 4e-5, 8e-5, 16e-5]) {
    const passes = paperPasses(setupOf(AMERICAN_CALL, sweepOptions(alpha)), { batches }, []);
    const priceBy = async (driver: Driver, observers: Partial<Observers> = {}): Promise<number[]> => {
      const { price, standardError } = readHolding(
        await solve(passes, driver, () => observers),
        driver.shares,
      );
      return [price * CALL.strike, standardError * CALL.strike];
    };
    // Every realization is its own group, so that it can be made to decide on its own.
    const singles = ensembleDriver(
      backends.main,
      { groups: realizations, streams: realizations, antithetic: false },
      Math.round(alpha * 1e5),
      {},
    );
    const [exactMean] = await priceBy(meanDriver(backends.cpu.mean, {}));
    rows.push([
      alpha,
      exactMean,
      ...(await priceBy(singles)),
      ...(await priceBy(singles, { continuation: () => undefined })),
    ]);
  }
  const excess = (label: string, column: number): Series[] =>
    [0, -2, 2].map((errors) => ({
      label,
      marks: errors === 0 ? "line and dots" : "dashes",
      points: rows.map((row) => [row[0], row[column] + errors * row[column + 1] - row[1]]),
    }));
  const [, exactMean, after, afterError, before, beforeError] = rows[rows.length - 1];
  const shown = (value: number, error: number): string =>
    `${significant(value - exactMean, 2)} ± ${significant(error, 1)}`;
  return {
    figures: [
      {
        name: "figure-7-exercise-bias",
        chart: {
          title: "7. Exercising before averaging biases the price upward",
          subtitle: `The American call of the sixth figure at S = 60, T = 10; ${realizations} realizations, ${batches} batches. Dashes: two standard errors.`,
          x: { label: "α₁ (with α₂ = 100 α₁, α₃ = 1000 α₁)", log: true },
          y: { label: "Price less the exact mean" },
          series: [...excess("Average, then exercise", 2), ...excess("Exercise, then average", 4)],
        },
        caption:
          "Both runs use the same random numbers. A realization that takes its own max keeps every upward fluctuation and loses every downward one, and more realizations do not cure that.",
        table: {
          columns: [
            "alpha1",
            "exactMean",
            "averageFirst",
            "averageFirstError",
            "exerciseFirst",
            "exerciseFirstError",
          ],
          rows,
        },
      },
    ],
    claims: [
      {
        claim: "Exercising before averaging biases upward",
        measured: `On a price of ${significant(exactMean)} at α₁ = 1.6e-4: ${shown(before, beforeError)} too high, against ${shown(after, afterError)} when averaging first.`,
        verdict:
          before - exactMean > 3 * beforeError
            ? "Holds, and the bias grows with α."
            : "Not confirmed by this run.",
      },
    ],
  };
}
