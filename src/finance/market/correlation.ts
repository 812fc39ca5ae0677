// Checks a correlation matrix, and turns it into the weights that mix independent normal numbers.
import { InputError, mustBe } from "../../base/common/errors.js";
import { significant } from "../../base/common/format.js";
import { eigenOf, type Matrix } from "../../base/numerics/eigen.js";
import { sumOf } from "../../base/numerics/arrays.js";

const FIELD = "market.correlation";
/** A matrix may be this far off through rounding alone. */
const ROUNDING = 1e-9;

export const isCorrelation = (matrix: Matrix): boolean =>
  eigenOf(matrix).values[matrix.length - 1] >= -ROUNDING;

export function parseCorrelation(given: unknown, assets: number): Matrix {
  const places = [...Array(assets).keys()];
  if (given === undefined && assets === 1) return [[1]];
  if (typeof given === "number") {
    const least = -1 / Math.max(1, assets - 1);
    if (!(given >= least - ROUNDING && given <= 1))
      throw mustBe(FIELD, given, `from ${significant(least, 4)} to 1, for all pairs of ${assets} assets`);
    return places.map((i) => places.map((j) => (i === j ? 1 : given)));
  }
  const isRow = (row: unknown): row is unknown[] => Array.isArray(row) && row.length === assets;
  if (!isRow(given) || !places.every((i) => isRow(given[i])))
    throw mustBe(FIELD, given, `one number for all pairs, or ${assets} rows of ${assets} numbers`);

  const matrix = places.map((i) =>
    places.map((j) => {
      const value = (given[i] as unknown[])[j];
      if (typeof value === "number" && Math.abs(value) <= 1 + ROUNDING) return value;
      throw mustBe(`${FIELD}[${i}][${j}]`, value, "a number from -1 to 1");
    }),
  );
  for (const i of places)
    for (const j of places.slice(0, i + 1)) {
      if (Math.abs(matrix[i][j] - (i === j ? 1 : matrix[j][i])) <= ROUNDING) continue;
      const allowed = i === j ? "1, on the diagonal" : `the same as [${j}][${i}], ${matrix[j][i]}`;
      throw mustBe(`${FIELD}[${i}][${j}]`, matrix[i][j], allowed);
    }
  if (isCorrelation(matrix)) return matrix;
  const { values, vectors } = eigenOf(matrix);
  const [least, worst] = [values[assets - 1], vectors[assets - 1]];
  const blamed = places
    .toSorted((i, j) => Math.abs(worst[j]) - Math.abs(worst[i]))
    .slice(0, 3)
    .sort((i, j) => i - j);
  const share = Math.floor(1e4 / (1 - least)) / 1e4;
  throw new InputError(
    FIELD,
    given,
    `is not positive semidefinite: its least eigenvalue is ${significant(least)}, mostly from the entries between assets ${blamed.join(", ")}. Correct those, or multiply all entries off the diagonal by ${share}`,
  );
}

/**
 * Row i holds asset i's weights. The columns are the principal components of `base`, the largest first, so that it gets
 * the best of Sobol's dimensions. A matrix near `base` gets weights near those, as its Greek needs.
 */
export function mixingOf(matrix: Matrix, base = matrix): Matrix {
  const { values, vectors } = eigenOf(matrix);
  const places = [...matrix.keys()];
  const components = eigenOf(base).vectors.map((direction) =>
    vectors.map(
      (vector, k) => Math.sqrt(Math.max(0, values[k])) * sumOf(places, (j) => vector[j] * direction[j]),
    ),
  );
  return places.map((i) => components.map((amounts) => sumOf(places, (k) => vectors[k][i] * amounts[k])));
}
