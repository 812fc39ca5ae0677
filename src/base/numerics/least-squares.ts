// Levenberg and Marquardt's method within bounds. It takes only steps that lower the sum, and holds a parameter
// that presses on its bound still, so that the others can go on.
import { clamp, sumOf, tabulate } from "./arrays.js";

/** A linear problem with the same gradient: usually the residuals themselves, and their slopes in each parameter. */
export interface Linear {
  residuals: Float64Array;
  columns: Float64Array[];
}

export interface Squares {
  residuals(point: Float64Array): Float64Array;
  /** It is asked for at the point whose residuals came last. */
  linearized(point: Float64Array, residuals: Float64Array): Linear;
  lower: ArrayLike<number>;
  upper: ArrayLike<number>;
}

export interface Minimum {
  point: Float64Array;
  sum: number;
}

export interface Stopping {
  rounds: number;
  /** A step that gains less than this share of the sum is the last. */
  gain: number;
  /** A step may raise the sum by this share. */
  slack?: number;
}

const TRIES = 12;
/** Of the sum: no more than rounding leaves. */
const NEGLIGIBLE = 1e-20;

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Cholesky's method, on the lower triangle of a positive definite matrix, which it overwrites. */
function solve(matrix: Float64Array[], right: Float64Array): Float64Array {
  const x = right.slice();
  matrix.forEach((row, i) => {
    for (let j = 0; j <= i; j++) {
      let rest = row[j];
      for (let k = 0; k < j; k++) rest -= row[k] * matrix[j][k];
      row[j] = j < i ? rest / matrix[j][j] : Math.sqrt(rest);
    }
    for (let k = 0; k < i; k++) x[i] -= row[k] * x[k];
    x[i] /= row[i];
  });
  for (let i = x.length - 1; i >= 0; i--) {
    for (let k = i + 1; k < x.length; k++) x[i] -= matrix[k][i] * x[k];
    x[i] /= matrix[i][i];
  }
  return x;
}

/** It yields before each evaluation, so that its caller can pause or stop. */
export function* leastSquares(
  problem: Squares,
  start: Float64Array,
  { rounds, gain, slack = 0 }: Stopping,
): Generator<void, Minimum> {
  const { lower, upper } = problem;
  let point: Float64Array = start.map((value, i) => clamp(value, lower[i], upper[i]));
  let residuals = problem.residuals(point);
  let sum = dot(residuals, residuals);
  let damping = 1e-3;
  for (let round = 0; round < rounds && sum > NEGLIGIBLE; round++) {
    yield;
    const { columns, residuals: misses } = problem.linearized(point, residuals);
    const descent = tabulate(point.length, (i) => -dot(columns[i], misses));
    const free = [...point.keys()].filter((i) =>
      descent[i] < 0 ? point[i] > lower[i] : point[i] < upper[i],
    );
    const normal = free.map((i, k) => tabulate(k + 1, (j) => dot(columns[i], columns[free[j]])));
    // A parameter that hardly matters must not run away.
    const least = (1e-4 * sumOf(normal.entries(), ([k, row]) => row[k])) / free.length + 1e-300;
    const before = sum;
    let attempt = 0;
    for (; attempt < TRIES && sum === before; attempt++) {
      const damped = normal.map((row, k) =>
        row.map((value, j) => (j === k ? value + damping * (value + least) : value)),
      );
      const step = solve(
        damped,
        tabulate(free.length, (k) => descent[free[k]]),
      );
      const trial = point.slice();
      free.forEach((i, k) => (trial[i] = clamp(point[i] + (step[k] || 0), lower[i], upper[i])));
      yield;
      const tried = problem.residuals(trial);
      if (dot(tried, tried) < sum * (1 + slack))
        [point, residuals, sum, damping] = [trial, tried, dot(tried, tried), damping / 5];
      else damping = Math.max(6 * damping, 1e-6);
    }
    if (sum === before || (before - sum < gain * before && attempt <= 2)) break;
  }
  return { point, sum };
}

export function forwardDifferences(residualsAt: Squares["residuals"], step: number): Squares["linearized"] {
  return (point, residuals) => ({
    residuals,
    columns: Array.from(point, (value, i) =>
      residualsAt(point.with(i, value + step)).map((moved, k) => (moved - residuals[k]) / step),
    ),
  });
}
