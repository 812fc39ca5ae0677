// The models that can be fitted: the ranges in which their parameters are sought, and where the search starts.
import { type Numbers, type Transform, TRANSFORMS } from "../closed-form/exponents.js";

export interface Range {
  low: number;
  high: number;
}

export interface Family {
  /** One that is positive throughout is sought on a logarithmic scale. */
  ranges: Record<string, Range>;
  /** From the variance a year at the money, at the first expiry and at the last. */
  starts(first: number, last: number): Numbers[];
  exponent: Transform;
}

const range = (low: number, high: number): Range => ({ low, high });
const VOLATILITY = range(0.02, 5);
const INTENSITY = range(0.001, 30);

const heston: Family = {
  ranges: {
    v0: range(1e-4, 9),
    kappa: range(0.01, 50),
    theta: range(1e-4, 9),
    xi: range(0.01, 8),
    rho: range(-0.98, 0.98),
  },
  starts: (v0, theta) => [
    { v0, theta, kappa: 2, xi: 3 * Math.sqrt(theta), rho: -0.6 },
    { v0, theta, kappa: 10, xi: 8 * Math.sqrt(theta), rho: -0.3 },
    { v0, theta, kappa: 0.5, xi: Math.sqrt(theta), rho: 0.2 },
  ],
  exponent: TRANSFORMS.heston,
};

const NORMAL_JUMPS = { intensity: INTENSITY, meanLogJump: range(-1.5, 0.7), jumpVolatility: range(0.005, 1) };
const NORMAL_STARTS = [
  { intensity: 0.5, meanLogJump: -0.15, jumpVolatility: 0.15 },
  { intensity: 0.1, meanLogJump: -0.4, jumpVolatility: 0.3 },
  { intensity: 3, meanLogJump: -0.03, jumpVolatility: 0.05 },
  { intensity: 0.5, meanLogJump: 0.1, jumpVolatility: 0.1 },
];

export const FAMILIES = {
  heston,
  bates: {
    ranges: { ...heston.ranges, ...NORMAL_JUMPS },
    starts: (first, last) => {
      const starts = heston.starts(0.7 * first, 0.7 * last);
      return [0, 1, 0, 2, 1, 0].map((k, i) => ({ ...starts[k], ...NORMAL_STARTS[i % 4] }));
    },
    exponent: TRANSFORMS.bates,
  },
  merton: {
    ranges: { volatility: VOLATILITY, ...NORMAL_JUMPS },
    starts: (first) => NORMAL_STARTS.map((jumps) => ({ volatility: 0.8 * Math.sqrt(first), ...jumps })),
    exponent: TRANSFORMS.merton,
  },
  kou: {
    ranges: {
      volatility: VOLATILITY,
      intensity: INTENSITY,
      upProbability: range(0, 1),
      upRate: range(2.5, 200),
      downRate: range(1, 200),
    },
    starts: (first) =>
      [
        { intensity: 1, upProbability: 0.3, upRate: 15, downRate: 7 },
        { intensity: 0.3, upProbability: 0.5, upRate: 6, downRate: 3 },
        { intensity: 6, upProbability: 0.5, upRate: 40, downRate: 20 },
      ].map((jumps) => ({ volatility: 0.8 * Math.sqrt(first), ...jumps })),
    exponent: TRANSFORMS.kou,
  },
} satisfies Record<string, Family>;
