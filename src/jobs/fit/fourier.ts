// All Europeans of one expiry from a characteristic function, by Lewis's integral. Black's is taken off the
// integrand, which removes its poles, so the trapezoid rule needs only a few hundred points.
import { timeValue } from "../../finance/closed-form/time-value.js";
import type { Model, Numbers } from "../../finance/models/model.js";
import { maxOf, tabulate } from "../../base/numerics/arrays.js";
import { deviationAtTheMoney, deviationOf, type Expiry } from "../../finance/surface/targets.js";

const MOST_POINTS = 8192;
/** The integral ends where its terms stay below this share of the forward. */
const NEGLIGIBLE = 2e-11;
/** In ln S: how far beyond the strikes a model's tails may reach before they wrap around. */
const TAILS = { least: 2.5, deviations: 18 };

export type FittableModel = Model & Required<Pick<Model, "exponent" | "calibration">>;

/** The model's European volatility at each of the expiry's targets. */
export function fourierVolatilities(
  each: Expiry,
  model: FittableModel,
): (parameters: Numbers) => Float64Array {
  const { expiry, targets } = each;
  const deviation = deviationAtTheMoney(each);
  const widest = maxOf(targets.map(({ moneyness }) => Math.abs(moneyness)));
  const reach = Math.max(Math.min(TAILS.least, 400 * deviation), TAILS.deviations * deviation);
  const step = (2 * Math.PI) / (widest + reach);
  const black = targets.map(({ moneyness }) => timeValue(Math.abs(moneyness), deviation));
  const [real, imaginary, sum] = [MOST_POINTS, MOST_POINTS, 2].map((length) => new Float64Array(length));
  return (parameters) => {
    const exponent = model.exponent(parameters, expiry);
    let count = 0;
    for (let quiet = 0; quiet < 4 && count < MOST_POINTS; count++) {
      const u = count * step;
      sum[0] = sum[1] = 0;
      exponent(u, sum);
      const weight = step / Math.PI / (u * u + 0.25);
      const size = weight * Math.exp(sum[0]);
      const normal = weight * Math.exp(-0.5 * deviation * deviation * (u * u + 0.25));
      real[count] = size * Math.cos(sum[1]) - normal;
      imaginary[count] = size * Math.sin(sum[1]);
      quiet = size + normal < NEGLIGIBLE ? quiet + 1 : 0;
    }
    real[0] /= 2;
    return tabulate(targets.length, (i) => {
      const { moneyness } = targets[i];
      const value = Math.exp(moneyness / 2) * (black[i] - series(real, imaginary, count, step * moneyness));
      return deviationOf(moneyness, value) / Math.sqrt(expiry);
    });
  };
}

/** Σ real[n]·cos(n·angle) + imaginary[n]·sin(n·angle), by Clenshaw's recurrence. */
function series(real: Float64Array, imaginary: Float64Array, count: number, angle: number): number {
  const twice = 2 * Math.cos(angle);
  let a = 0;
  let aBefore = 0;
  let b = 0;
  let bBefore = 0;
  for (let n = count - 1; n > 0; n--) {
    const nextA = real[n] - aBefore + twice * a;
    const nextB = imaginary[n] - bBefore + twice * b;
    aBefore = a;
    bBefore = b;
    a = nextA;
    b = nextB;
  }
  return real[0] + (twice / 2) * a - aBefore + Math.sin(angle) * b;
}
