// The Greeks as people read them. The library, JSON and CSV keep a year and 1.00.

/** For each Greek, the divisor that gives it as traders quote it: theta a day, vega and rho a point. */
export const TRADER_UNITS = {
  delta: { divisor: 1, unit: "shares", heading: "delta" },
  gamma: { divisor: 1, unit: "shares per 1 of spot", heading: "gamma" },
  theta: { divisor: 365, unit: "a day", heading: "theta/day" },
  vega: { divisor: 100, unit: "a point of volatility", heading: "vega/pt" },
  rho: { divisor: 100, unit: "a point of rate", heading: "rho/pt" },
} as const;
