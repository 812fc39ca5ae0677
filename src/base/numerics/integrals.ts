/** ∫₀ᵗ e^(−rate·s) ds. */
export function decayed(rate: number, time: number): number {
  return Math.abs(rate * time) < 1e-9 ? time : -Math.expm1(-rate * time) / rate;
}

/** ∫₀ᵗ f by Simpson's rule. */
export function integral(f: (time: number) => number, time: number): number {
  const panels = 32;
  let sum = f(0) + f(time);
  for (let k = 1; k < panels; k++) sum += (k % 2 ? 4 : 2) * f((k * time) / panels);
  return (sum * time) / (3 * panels);
}
