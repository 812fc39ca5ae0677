// Checks a correlation matrix, and turns it into the weights that mix independent normal numbers.
import * as z from "zod/mini";
import { InputError, mustBe } from "../../base/common/errors.js";
import type { Work } from "../../base/common/event-loop.js";
import { significant } from "../../base/common/format.js";
import { LIMITS } from "../../base/common/limits.js";
import type { Notice } from "../../base/common/notices.js";
import { checkedLater, isObject, listOf, numberIn, parse, record } from "../../base/common/schemas.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { eigenOf, type Matrix } from "../../base/numerics/eigen.js";
import { MARKET_NOTICES } from "./notices.js";

const FIELD = "market.correlation";
/** A matrix may be this far off through rounding alone. */
const ROUNDING = 1e-9;
/** Of any entry. A matrix that needs more is wrong, and not just rounded or put together from several sources. */
const MOST_REPAIR = 0.05;

export const isCorrelation = (matrix: Matrix): boolean =>
  eigenOf(matrix).values[matrix.length - 1] >= -ROUNDING;

/** The correlation of two assets by their keys, if the market states it. */
export type Correlations = (first: string, second: string) => number | undefined;

const coefficient = numberIn(-1, 1, " (a fraction: 0.6 is 60%)");
const name = z.string({ error: "an asset's name" });
const pairsSchema = record({
  pairs: z.optional(
    listOf(
      z.tuple([name, name, coefficient], { error: 'two names and a number, as in ["SPX", "SX5E", 0.7]' }),
      0,
      2_000_000,
      "pairs",
    ),
  ),
  others: z.optional(coefficient),
});
const namedSchema = record({
  names: listOf(name, 1, LIMITS.marketAssets, "names"),
  matrix: checkedLater,
  others: z.optional(coefficient),
});

function* parseMatrix(given: unknown, size: number, field: string, other = ""): Work<Matrix> {
  const isRow = (row: unknown): row is unknown[] => Array.isArray(row) && row.length === size;
  if (!isRow(given) || !Array.from(given).every(isRow))
    throw mustBe(field, given, `${other}${size} rows of ${size} numbers`);
  const matrix = given as number[][];
  for (let i = 0; i < size; i++) {
    for (let j = 0; j < size; j++)
      if (typeof matrix[i][j] !== "number" || !(Math.abs(matrix[i][j]) <= 1 + ROUNDING))
        throw mustBe(`${field}[${i}][${j}]`, matrix[i][j], "a number from -1 to 1");
    for (let j = 0; j <= i; j++) {
      if (Math.abs(matrix[i][j] - (i === j ? 1 : matrix[j][i])) <= ROUNDING) continue;
      const allowed = i === j ? "1, on the diagonal" : `the same as [${j}][${i}], ${matrix[j][i]}`;
      throw mustBe(`${field}[${i}][${j}]`, matrix[i][j], allowed);
    }
    yield;
  }
  return matrix;
}

/** `keys` are the assets in their order. `stated` refuses an unknown name, and tells the name that the market has for it, and its sign. */
export function* parseCorrelations(
  given: unknown,
  keys: readonly string[],
  stated: (name: string, field: string) => [key: string, sign: number],
): Work<Correlations> {
  if (given === undefined) return () => undefined;
  if (typeof given === "number") {
    const all = parse(coefficient, given, FIELD);
    return () => all;
  }
  if (!isObject(given) || "names" in given || "matrix" in given) {
    const named = isObject(given) ? parse(namedSchema, given, FIELD, FIELD) : undefined;
    const owners =
      named?.names.map((each, k) => stated(each, `${FIELD}.names[${k}]`)) ??
      keys.map((key) => [key, 1] as const);
    const places = new Map(owners.map(([key], k) => [key, k]));
    if (places.size < owners.length) throw mustBe(`${FIELD}.names`, named?.names, "all different");
    const matrix = yield* named
      ? parseMatrix(named.matrix, owners.length, `${FIELD}.matrix`)
      : parseMatrix(
          given,
          keys.length,
          FIELD,
          "one number for all pairs, { pairs, others }, { names, matrix }, or ",
        );
    return (first, second) => {
      const [i, j] = [places.get(first), places.get(second)];
      return i === undefined || j === undefined ? named?.others : matrix[i][j] * owners[i][1] * owners[j][1];
    };
  }
  const { pairs = [], others } = parse(pairsSchema, given, FIELD, FIELD);
  const known = new Map<string, number>();
  const keyOf = (...names: string[]): string => JSON.stringify(names.sort());
  for (const [k, pair] of pairs.entries()) {
    const [[first, sign], [second, otherSign]] = [0, 1].map((side) =>
      stated(pair[side] as string, `${FIELD}.pairs[${k}][${side}]`),
    );
    const value = pair[2] * sign * otherSign;
    const before = first === second ? 1 : known.get(keyOf(first, second));
    if (before !== undefined && Math.abs(before - value) > ROUNDING)
      throw new InputError(
        `${FIELD}.pairs[${k}]`,
        pair,
        `gives ${first} with ${second} ${value}, and that is ${before} already: keep one`,
      );
    known.set(keyOf(first, second), value);
    yield;
  }
  return (first, second) => known.get(keyOf(first, second)) ?? others;
}

/** With its negative eigenvalues cut off, and ones on its diagonal again. */
function repaired({ values, vectors }: ReturnType<typeof eigenOf>): Matrix {
  const entry = (i: number, j: number): number =>
    sumOf(values.keys(), (k) => Math.max(0, values[k]) * vectors[k][i] * vectors[k][j]);
  const sizes = values.map((_, i) => Math.sqrt(entry(i, i)));
  return values.map((_, i) => values.map((__, j) => (i === j ? 1 : entry(i, j) / (sizes[i] * sizes[j]))));
}

/** The matrix of a trade's assets, repaired if it is slightly short of positive. `names` are for messages. */
export function usableCorrelation(
  matrix: Matrix,
  names: readonly string[],
  warn: (notice: Notice) => void,
): Matrix {
  if (isCorrelation(matrix)) return matrix;
  const eigen = eigenOf(matrix);
  const [places, near] = [[...matrix.keys()], repaired(eigen)];
  const change = ([i, j]: number[]): number => Math.abs(near[i][j] - matrix[i][j]);
  const [[i, j]] = places
    .flatMap((row) => places.slice(row + 1).map((column) => [row, column]))
    .sort((a, b) => change(b) - change(a));
  if (change([i, j]) <= MOST_REPAIR) {
    warn(
      MARKET_NOTICES.correlationRepaired({ pair: [names[i], names[j]], from: matrix[i][j], to: near[i][j] }),
    );
    return near;
  }
  const [least, worst] = [eigen.values[places.length - 1], eigen.vectors[places.length - 1]];
  if (matrix.flat().every((value) => value === 1 || value === matrix[0][1]))
    throw mustBe(
      FIELD,
      matrix[0][1],
      `from ${significant(-1 / (places.length - 1), 4)} to 1, for all pairs of ${places.length} assets`,
    );
  const blamed = places
    .toSorted((a, b) => Math.abs(worst[b]) - Math.abs(worst[a]))
    .slice(0, 3)
    .sort((a, b) => a - b);
  const share = Math.floor(1e4 / (1 - least)) / 1e4;
  throw new InputError(
    FIELD,
    matrix,
    `is not positive semidefinite: its least eigenvalue is ${significant(least)}, mostly from the entries between assets ${blamed.map((k) => names[k]).join(", ")}. Correct those, or multiply all entries off the diagonal by ${share}`,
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
