// The characteristic functions of the models that can be fitted, and the ranges in which they are sought.

/**
 * Adds ln E[(S / forward)^(½ + iu)] to `sum`, real part first. On that line z(z − 1) is real: −(u² + ¼).
 */
type Exponent = (u: number, sum: Float64Array) => void;

export type Numbers = Record<string, number>;

export interface Range {
  low: number;
  high: number;
}

export interface Family {
  /** One that is positive throughout is sought on a logarithmic scale. */
  ranges: Record<string, Range>;
  /** From the variance a year at the money, at the first expiry and at the last. */
  starts(first: number, last: number): Numbers[];
  exponent(parameters: Numbers, expiry: number): Exponent;
}

const range = (low: number, high: number): Range => ({ low, high });
const VOLATILITY = range(0.02, 5);
const INTENSITY = range(0.001, 30);

/** In the form of Albrecher and others, whose logarithm never crosses its cut. */
function hestonExponent({ v0, kappa, theta, xi, rho }: Numbers, expiry: number): Exponent {
  const square = xi * xi;
  const pull = kappa - (rho * xi) / 2;
  return (u, sum) => {
    const turn = -rho * xi * u;
    const re = pull * pull - turn * turn + square * (u * u + 0.25);
    const im = 2 * pull * turn;
    const rootRe = Math.sqrt((Math.sqrt(re * re + im * im) + re) / 2);
    const rootIm = im / (2 * rootRe);
    const fade = Math.exp(-rootRe * expiry);
    const restRe = 1 - fade * Math.cos(rootIm * expiry);
    const restIm = fade * Math.sin(rootIm * expiry);
    // With q = (1 − e^(−root·T)) / (2·root), both terms share the divisor 1 + (pull − root)·q.
    const size = 2 * (rootRe * rootRe + rootIm * rootIm);
    const qRe = (restRe * rootRe + restIm * rootIm) / size;
    const qIm = (restIm * rootRe - restRe * rootIm) / size;
    const gapRe = pull - rootRe;
    const gapIm = turn - rootIm;
    const divisorRe = 1 + gapRe * qRe - gapIm * qIm;
    const divisorIm = gapRe * qIm + gapIm * qRe;
    const divisor = divisorRe * divisorRe + divisorIm * divisorIm;
    const level = (kappa * theta) / square;
    const today = (-v0 * (u * u + 0.25)) / divisor;
    sum[0] += level * (gapRe * expiry - Math.log(divisor)) + today * (qRe * divisorRe + qIm * divisorIm);
    sum[1] +=
      level * (gapIm * expiry - 2 * Math.atan2(divisorIm, divisorRe)) +
      today * (qIm * divisorRe - qRe * divisorIm);
  };
}

function diffusion({ volatility }: Numbers, expiry: number): Exponent {
  return (u, sum) => void (sum[0] -= 0.5 * volatility * volatility * expiry * (u * u + 0.25));
}

function normalJumps({ intensity, meanLogJump: mean, jumpVolatility }: Numbers, expiry: number): Exponent {
  const [count, variance] = [intensity * expiry, jumpVolatility ** 2];
  const growth = Math.expm1(mean + variance / 2);
  return (u, sum) => {
    const size = Math.exp(mean / 2 + (variance / 2) * (0.25 - u * u));
    const angle = u * (mean + variance / 2);
    sum[0] += count * (size * Math.cos(angle) - 1 - growth / 2);
    sum[1] += count * (size * Math.sin(angle) - u * growth);
  };
}

function exponentialJumps(
  { intensity, upProbability: p, upRate, downRate }: Numbers,
  expiry: number,
): Exponent {
  const count = intensity * expiry;
  const growth = (p * upRate) / (upRate - 1) + ((1 - p) * downRate) / (downRate + 1) - 1;
  return (u, sum) => {
    const up = (p * upRate) / ((upRate - 0.5) ** 2 + u * u);
    const down = ((1 - p) * downRate) / ((downRate + 0.5) ** 2 + u * u);
    sum[0] += count * (up * (upRate - 0.5) + down * (downRate + 0.5) - 1 - growth / 2);
    sum[1] += count * u * (up - down - growth);
  };
}

function both(first: Family["exponent"], second: Family["exponent"]): Family["exponent"] {
  return (parameters, expiry) => {
    const [one, other] = [first(parameters, expiry), second(parameters, expiry)];
    return (u, sum) => {
      one(u, sum);
      other(u, sum);
    };
  };
}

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
  exponent: hestonExponent,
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
    exponent: both(hestonExponent, normalJumps),
  },
  merton: {
    ranges: { volatility: VOLATILITY, ...NORMAL_JUMPS },
    starts: (first) => NORMAL_STARTS.map((jumps) => ({ volatility: 0.8 * Math.sqrt(first), ...jumps })),
    exponent: both(diffusion, normalJumps),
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
    exponent: both(diffusion, exponentialJumps),
  },
} satisfies Record<string, Family>;
