// The models' characteristic functions, for fitting and for the law of a hedging interval.

export type Numbers = Record<string, number>;

/** Adds ln E[(S / forward)^(½ + iu)] to `sum`, real part first. On that line z(z − 1) is real: −(u² + ¼). */
type Exponent = (u: number, sum: Float64Array) => void;

export type Transform = (parameters: Numbers, expiry: number) => Exponent;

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

function both(first: Transform, second: Transform): Transform {
  return (parameters, expiry) => {
    const [one, other] = [first(parameters, expiry), second(parameters, expiry)];
    return (u, sum) => {
      one(u, sum);
      other(u, sum);
    };
  };
}

export const TRANSFORMS = {
  "black-scholes": diffusion,
  heston: hestonExponent,
  bates: both(hestonExponent, normalJumps),
  merton: both(diffusion, normalJumps),
  kou: both(diffusion, exponentialJumps),
};
