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

export function normalDensity(x: number): number {
  return Math.exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);
}

/** By its Taylor series near the centre and Laplace's continued fraction in the tails. */
export function normalCdf(x: number): number {
  const size = Math.abs(x);
  if (size < 3) {
    let sum = x;
    for (let term = x, k = 3; Math.abs(term) > 1e-17; k += 2) sum += term *= (x * x) / k;
    return 0.5 + sum * normalDensity(x);
  }
  let fraction = size;
  for (let k = 48; k > 0; k--) fraction = size + k / fraction;
  const tail = normalDensity(x) / fraction;
  return x < 0 ? tail : 1 - tail;
}
