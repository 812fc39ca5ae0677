// Characteristic exponents, for fitting and for the law of a hedging interval.

/** Adds ln E[(S / forward)^(½ + iu)] to `sum`, real part first. On that line z(z − 1) is real: −(u² + ¼). */
export type Exponent = (u: number, sum: Float64Array) => void;

export function diffusionExponent(volatility: number, expiry: number): Exponent {
  return (u, sum) => void (sum[0] -= 0.5 * volatility * volatility * expiry * (u * u + 0.25));
}

/** Of two independent parts. */
export function sumOfExponents(first: Exponent, second: Exponent): Exponent {
  return (u, sum) => {
    first(u, sum);
    second(u, sum);
  };
}
