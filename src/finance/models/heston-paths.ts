// Heston's variance on a path, by Andersen's QE scheme (2008), in terms that do not cancel in f32 however small ξ is.

import { decayed } from "../../base/numerics/integrals.js";
import { Value, type Variable } from "../../compute/kernel/builder.js";
import type { Carried, PathModel, PathSite, Scheme, StepNumber } from "./path-model.js";

export type HestonParameters = Record<"v0" | "kappa" | "theta" | "xi" | "rho", number>;

/** Rows need some width; a ξ this small changes no price by 1e-6 of the strike. */
export const LEAST_XI = 1e-5;
/** Andersen's ratio of variance to squared mean, above which the next variance is drawn with a mass at 0. */
const CRITICAL_SPREAD = 1.5;

type OfStep = (parameters: HestonParameters, step: number) => number;
type VarianceAdvance = (
  span: StepNumber<HestonParameters>,
  normals: readonly Value[],
) => { variance: Value; noise: Value };

const fade: OfStep = ({ kappa }, step) => Math.exp(-kappa * step);
const duration: OfStep = ({ kappa }, step) => decayed(kappa, step);
const pulled: OfStep = ({ kappa, theta }, step) => kappa * theta * decayed(kappa, step);
const endWeight: OfStep = (given, step) => duration(given, step) / (1 + fade(given, step));

/** A step of the variance alone: its integral, and the part of ∫√v dW for the spot that its own noise explains. */
export function varianceStep({ tables, maths }: PathSite<HestonParameters>): {
  level: Variable;
  advance: VarianceAdvance;
} {
  const level = tables.kernel.variable(tables.constant(({ v0 }) => v0));
  const advance: VarianceAdvance = (span, [spots, own]) => {
    const over = (of: OfStep): Value => span((given, { length }) => of(given, length));
    const linear = (slope: OfStep, rest: OfStep): Value => level.get().mul(over(slope)).add(over(rest));
    const along = tables.constant(({ rho }) => rho);
    const across = tables.constant(({ rho }) => Math.sqrt(1 - rho ** 2));
    const xi = tables.constant((given) => Math.max(given.xi, LEAST_XI));

    const normal = spots.mul(along).add(own.mul(across));
    const mean = linear(fade, (given, step) => pulled(given, step) + 1e-15);
    const scatter = linear(
      (given, step) => fade(given, step) * duration(given, step),
      (given, step) => (pulled(given, step) * duration(given, step)) / 2,
    );
    const spread = scatter.mul(xi.mul(xi)).div(mean.mul(mean));
    const room = spread.min(CRITICAL_SPREAD).from(2);
    const square = spread.min(CRITICAL_SPREAD).div(room.add(room.add(room).sqrt()));
    const quadratic = square
      .sqrt()
      .mul(normal)
      .mul(2)
      .add(normal.mul(normal).sub(1).mul(square))
      .div(square.add(1));
    const stretch = spread.add(1).mul(0.5);
    const exponential = maths.exponentialOf(normal).sub(stretch.log()).max(0).mul(stretch).sub(1);
    const surprise = spread.le(CRITICAL_SPREAD).select(quadratic, exponential).mul(mean);

    const expected = linear(duration, (given, step) => given.theta * (step - duration(given, step)));
    const variance = expected.add(surprise.mul(over(endWeight))).max(0);
    level.set(mean.add(surprise).max(0));
    // The end of a step does not tell all that the variance's noise did within it. The rest joins the spot's own.
    const gain = over((given, step) => given.rho * (1 + given.kappa * endWeight(given, step)));
    const untold = expected
      .mul(along.mul(along))
      .sub(scatter.mul(gain.mul(gain)))
      .max(0);
    const free = variance.mul(across.mul(across)).add(untold).sqrt();
    const told = surprise.mul(gain.mul(xi.into(1)));
    return { variance, noise: told.add(free.mul(spots.mul(across).sub(own.mul(along)))) };
  };
  return { level, advance };
}

const QUADRATIC_EXPONENTIAL: Scheme<HestonParameters & Carried> = {
  name: "heston",
  factors: 1,
  write(site) {
    const step = varianceStep(site);
    return {
      factors: [step.level],
      features: () => [step.level.get()],
      advance(span, normals) {
        const { variance, noise } = step.advance(span, normals);
        return {
          move: noise.sub(variance.mul(0.5)).add(span(({ carry }, period) => carry(period))),
          variance,
        };
      },
    };
  },
};

/** When the spot's mean to this power becomes infinite (Andersen and Piterbarg, 2007). */
function explosionTime({ kappa, xi, rho }: HestonParameters, power: number): number {
  const pull = rho * xi * power - kappa;
  const square = pull ** 2 - xi ** 2 * (power ** 2 - power);
  const root = Math.sqrt(Math.abs(square));
  if (square < 0) return (2 * Math.atan2(root, pull)) / root;
  return pull <= 0 ? Infinity : Math.log((pull + root) / (pull - root)) / root || 2 / pull;
}

export function hestonPaths(parameters: HestonParameters): PathModel<HestonParameters & Carried> {
  const { v0, kappa, theta, xi } = parameters;
  const variance = theta + (v0 - theta) * decayed(kappa, 1);
  return {
    scheme: QUADRATIC_EXPONENTIAL,
    numbersOn: ({ carry }) => ({ ...parameters, carry }),
    exact: "nothing",
    variance,
    hasMoment: (power, time) => time < explosionTime(parameters, power),
    // Within this time the variance moves by about its own size.
    longestStep: Math.max(1 / 64, Math.min(1 / 8, 1 / kappa, (2 * variance) / xi ** 2 || Infinity)),
  };
}
