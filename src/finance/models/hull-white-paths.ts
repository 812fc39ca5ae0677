// Hull-White on a path. It is exact: the level, its integral and ln S are jointly normal over any step.

import { decayed, integral } from "../../base/numerics/integrals.js";
import { Value } from "../../compute/kernel/builder.js";
import { type Lognormal, LOGNORMAL } from "./black-scholes.js";
import type { Forward, PathAsset, PathModel, Period, Scheme } from "./path-model.js";

type Rates = Record<"meanReversion" | "rateVolatility" | "rho", number>;
type Numbers = Rates & Lognormal & Pick<PathAsset, "isFuture"> & Pick<Forward, "elapsed">;

// The integrals of the duration and of its square. Their closed forms cancel over short times.
const loading = (speed: number, time: number): number =>
  speed * Math.abs(time) < 1
    ? integral((s) => decayed(speed, s), time)
    : (time - decayed(speed, time)) / speed;
const scatter = (speed: number, time: number): number =>
  speed * Math.abs(time) < 1
    ? integral((s) => decayed(speed, s) ** 2, time)
    : (time - 2 * decayed(speed, time) + decayed(2 * speed, time)) / speed ** 2;
const fitted = (
  { meanReversion, rateVolatility }: Rates,
  { from, to }: Pick<Period, "from" | "to">,
): number => (rateVolatility ** 2 * (scatter(meanReversion, to) - scatter(meanReversion, from))) / 2;
/** When time passes, the rate keeps the drift that was fitted before, as on the lattice. */
const fittedOver = (given: Numbers, { from, to }: Period): number =>
  fitted(given, { from: from + given.elapsed, to: to + given.elapsed });
const duration = ({ meanReversion }: Rates, { length }: Period): number => decayed(meanReversion, length);

const RANDOM_RATES: Scheme<Numbers> = {
  name: "hull-white",
  factors: 2,
  write(site) {
    const { tables } = site;
    const [level, accrual] = [tables.kernel.variable(0), tables.kernel.variable(0)];
    const stock = LOGNORMAL.write(site);
    return {
      factors: [level],
      features: () => [level.get()],
      accruals: [accrual],
      advance(span, [spots, own, inner], ...rest) {
        const over = (of: (speed: number, step: number) => number): Value =>
          span(({ meanReversion, rateVolatility }, { length }) => rateVolatility * of(meanReversion, length));
        const normal = spots
          .mul(tables.constant(({ rho }) => rho))
          .add(own.mul(tables.constant(({ rho }) => Math.sqrt(1 - rho ** 2))));
        const unseen = over((speed, time) =>
          Math.sqrt(Math.max(0, scatter(speed, time) - loading(speed, time) ** 2 / time)),
        );
        const surprise = normal
          .mul(over((speed, time) => loading(speed, time) / Math.sqrt(time)))
          .add(inner.mul(unseen));
        const summed = level.get().mul(span(duration)).add(surprise);
        const pull = summed.mul(tables.constant(({ meanReversion }) => meanReversion));
        level.update((old) => old.add(normal.mul(over((_, time) => Math.sqrt(time)))).sub(pull));
        const extra = summed.add(span(fittedOver));
        accrual.update((old) => old.add(extra));
        const { move, variance } = stock.advance(span, [spots], ...rest);
        return { move: move.add(extra.mul(tables.constant(({ isFuture }) => Number(!isFuture)))), variance };
      },
      discount: (span) =>
        span((given, wait) => fitted(given, { from: 0, to: wait.length }) - fittedOver(given, wait))
          .sub(level.get().mul(span(duration)))
          .sub(accrual.get())
          .exp(),
    };
  },
};

export function hullWhitePaths(rates: Rates, { volatility, isFuture }: PathAsset): PathModel<Numbers> {
  const variance = (volatility as number) ** 2;
  return {
    scheme: RANDOM_RATES,
    numbersOn: ({ carry, elapsed }) => ({ ...rates, carry, elapsed, variance, isFuture }),
    exact: "spots",
    variance: variance + rates.rateVolatility ** 2,
  };
}
