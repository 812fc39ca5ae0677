// Least squares from sums of products alone, a column at a time, so that a column that repeats others can be left out.

export class GramSchmidt {
  /** Of the fit so far, by column. */
  readonly weights: Float64Array;
  private readonly left: Float64Array[];
  /** What is left of each column, as a combination of the columns. */
  private readonly rests: Float64Array[];
  private readonly target: number;

  /**
   * `products` holds the means of all columns' products, and the last column is the one to explain. A column counts
   * while more than `leastNew` of its square is unexplained; the default suits sums from f32.
   */
  constructor(
    private readonly products: readonly Float64Array[],
    private readonly leastNew = 1e-5,
  ) {
    this.target = products.length - 1;
    this.left = products.map((row) => row.slice());
    this.weights = new Float64Array(this.target);
    this.rests = Array.from(this.weights, (_, k) => this.weights.map((__, j) => Number(j === k)));
  }

  /** The mean square of what the fit leaves. */
  get unexplained(): number {
    return Math.max(0, this.left[this.target][this.target]);
  }

  /** How much of that a column would explain, or -1 if it holds nothing new. */
  gainOf(column: number): number {
    const own = this.left[column];
    return own[column] > this.leastNew * this.products[column][column]
      ? own[this.target] ** 2 / own[column]
      : -1;
  }

  /** Adds a column to the fit, and returns its new part, scaled to a mean square of 1. */
  take(column: number): Float64Array | undefined {
    if (this.gainOf(column) < 0) return undefined;
    const size = Math.sqrt(this.left[column][column]);
    const direction = this.rests[column].map((weight) => weight / size);
    const along = this.left[column].map((product) => product / size);
    this.left.forEach((row, k) => subtract(row, along[k], along));
    this.rests.forEach((rest, k) => subtract(rest, along[k], direction));
    subtract(this.weights, -along[this.target], direction);
    return direction;
  }
}

function subtract(from: Float64Array, times: number, other: Float64Array): void {
  for (let k = 0; k < from.length; k++) from[k] -= times * other[k];
}
