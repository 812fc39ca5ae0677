// The continuation value: what holding on is worth, which exercise is compared with.

/** Gives the curve on which exercise is decided; undefined lets each group decide on its own. */
export type Continuation = (curves: Float64Array) => Float64Array | undefined;

/** The one that prices are made with: the mean over all groups. */
export function pooledMean(shares: Float64Array): (curves: Float64Array) => Float64Array {
  let pooled = new Float64Array(0);
  return (curves) => {
    if (shares.length === 1) return curves;
    const size = curves.length / shares.length;
    pooled = pooled.length === size ? pooled.fill(0) : new Float64Array(size);
    let g = 0;
    for (; g + 4 <= shares.length; g += 4) addFour(pooled, curves, g * size, shares, g);
    for (; g < shares.length; g++)
      for (let i = 0; i < size; i++) pooled[i] += shares[g] * curves[g * size + i];
    return pooled;
  };
}

/** Four groups at a time take a quarter of the stores. */
function addFour(
  pooled: Float64Array,
  curves: Float64Array,
  at: number,
  shares: Float64Array,
  g: number,
): void {
  const size = pooled.length;
  const [a, b, c, d] = [shares[g], shares[g + 1], shares[g + 2], shares[g + 3]];
  for (let i = 0, j = at; i < size; i++, j++)
    pooled[i] += a * curves[j] + b * curves[j + size] + (c * curves[j + 2 * size] + d * curves[j + 3 * size]);
}
