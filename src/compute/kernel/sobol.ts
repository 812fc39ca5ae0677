// Sobol's sequence with the direction numbers of Joe and Kuo (2008), as tables that give any point in two reads.
import directions from "sobol/dims161.txt?raw";
import { Recent } from "../../base/common/collections.js";
import type { Value } from "./builder.js";

const HALF = 9;
/** A scramble serves 2 to this many points, and then a new one starts. */
export const SOBOL_BITS = 2 * HALF;
const WORDS_A_DIMENSION = 2 << HALF;

const LINES = directions.trim().split("\n");
export const SOBOL_DIMENSIONS = LINES.length;

/** The odd numbers m₁, m₂, … of a dimension. The table's header stands in the place of the first, which has only ones. */
function oddNumbers(dimension: number): number[] {
  if (dimension === 0) return Array<number>(SOBOL_BITS).fill(1);
  const [, degree, polynomial, ...odd] = LINES[dimension].trim().split(/\s+/).map(Number);
  for (let k = degree; k < SOBOL_BITS; k++) {
    odd[k] = odd[k - degree] ^ (odd[k - degree] << degree);
    for (let j = 1; j < degree; j++) if ((polynomial >> (degree - 1 - j)) & 1) odd[k] ^= odd[k - j] << j;
  }
  return odd;
}

const tables = new Recent<number, Uint32Array>(4 * SOBOL_DIMENSIONS);

/** For each dimension, what the low and the high half of an index add to the point, with its bits reversed. */
export const sobolTable = (dimensions: number): Uint32Array =>
  tables.get(dimensions, () => newTable(dimensions), dimensions);

function newTable(dimensions: number): Uint32Array {
  const built = new Uint32Array(dimensions * WORDS_A_DIMENSION);
  for (let dimension = 0; dimension < dimensions; dimension++) {
    oddNumbers(dimension).forEach((odd, k) => {
      let reversed = 0;
      for (let bit = 0; bit <= k; bit++) reversed |= ((odd >> bit) & 1) << (k - bit);
      const start = dimension * WORDS_A_DIMENSION + (k < HALF ? 0 : 1 << HALF);
      const filled = 1 << (k % HALF);
      for (let i = 0; i < filled; i++) built[start + filled + i] = built[start + i] ^ reversed;
    });
  }
  return built;
}

/** One coordinate of a point, with its bits reversed. */
export function sobolPoint(index: Value, dimension: Value, table: Value): Value {
  const start = dimension.mul(WORDS_A_DIMENSION).add(table);
  const [low, high] = [index, index.shr(HALF)].map((half, k) =>
    index.kernel.word(start.add(half.and((1 << HALF) - 1)), k << HALF),
  );
  return low.xor(high);
}
