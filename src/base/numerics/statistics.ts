export interface Estimate {
  mean: number;
  standardError: number;
}

/** The pooled mean of group means and its standard error; `shares` are the groups' sizes, summing to 1. */
export function estimate(shares: Float64Array, values: Float64Array, offset = 0, stride = 1): Estimate {
  const groups = shares.length;
  let mean = 0;
  for (let g = 0; g < groups; g++) mean += shares[g] * values[offset + g * stride];
  let scatter = 0;
  for (let g = 0; g < groups; g++) scatter += shares[g] * (values[offset + g * stride] - mean) ** 2;
  return { mean, standardError: groups > 1 ? Math.sqrt(scatter / (groups - 1)) : 0 };
}

/** The 97.5% point of Student's t: exact for 1 and 2 degrees, else its Cornish-Fisher expansion. */
export function studentQuantile(degrees: number): number {
  if (degrees <= 2) return degrees === 2 ? 4.303 : 12.706;
  return 1.96 + 2.3723 / degrees + 2.8225 / degrees ** 2 + 2.556 / degrees ** 3 + 1.6 / degrees ** 4;
}

/** The least-squares slope of ln y against ln x: the order of a power law. */
export function fittedOrder(xs: readonly number[], ys: readonly number[]): number {
  const centred = (values: readonly number[]): number[] => {
    const mean = values.reduce((sum, value) => sum + Math.log(value), 0) / values.length;
    return values.map((value) => Math.log(value) - mean);
  };
  const [u, v] = [centred(xs), centred(ys)];
  return u.reduce((sum, x, i) => sum + x * v[i], 0) / u.reduce((sum, x) => sum + x * x, 0);
}

/** NaN for no values. */
export function median(values: readonly number[]): number {
  const sorted = Float64Array.from(values).sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
