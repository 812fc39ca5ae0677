// Heston with a `volatility`: the spot's volatility is L(S, t)·√v, with L such that Europeans cost what they do under that
// volatility alone.
import { Recent } from "../../base/common/collections.js";
import { paced } from "../../base/common/event-loop.js";
import { contentKey } from "../../base/common/hash.js";
import { clamp } from "../../base/numerics/arrays.js";
import { decayed } from "../../base/numerics/integrals.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import { Value } from "../../compute/kernel/builder.js";
import type { VolatilityTable } from "../contract/contract.js";
import { type HestonParameters, hestonPaths, varianceStep } from "./heston-paths.js";
import { Leverage, ROW } from "./leverage.js";
import { type Local, localNumbers, localVolatilityAt, localVolatilityPaths } from "./local-paths.js";
import type { PathAsset, PathModel, Scheme, StepNumber } from "./path-model.js";

/** With less, the variance is as good as known, and the leverage only undoes it. */
const LEAST_XI = 1e-4;
/** The leverage divides by the variance, so none may start at 0 or be drawn to it. */
const LEAST_VARIANCE = 1e-4;

/** Enough for the bumped markets of several assets' Greeks. */
const leverages = new Recent<string, Leverage>(96);

interface Levered extends Local, HestonParameters {
  leverage: Leverage;
  /** The row of the leverage at or before a time. */
  rowAt: (time: number) => number;
}

/** E[v | S] / E[v] at the step's start, between two rows of the leverage. */
function varianceRatioAt(span: StepNumber<Levered>, place: Value): Value {
  const { kernel } = place;
  const exact = place
    .sub(span(({ leverage }, { from }) => leverage.placesAt(from).first))
    .mul(span(({ leverage }, { from }) => leverage.placesAt(from).density));
  const inside = exact.max(0).min(ROW.nodes - 1.001);
  const [earlier, later] = [0, 1].map((next) => {
    const at = span(({ leverage, rowAt }, { from }) => leverage.rows[rowAt(from) + next])
      .toWhole()
      .add(inside.toWhole());
    const below = kernel.number(at);
    return kernel.number(at, 1).sub(below).mul(inside.sub(inside.floor())).add(below);
  });
  const gone = span(({ leverage: { times }, rowAt }, { from }) =>
    clamp((from - times[rowAt(from)]) / (times[rowAt(from) + 1] - times[rowAt(from)]), 0, 1),
  );
  return later.sub(earlier).mul(gone).add(earlier);
}

const LEVERED: Scheme<Levered> = {
  name: "local-stochastic",
  factors: 1,
  write(site) {
    const step = varianceStep(site);
    return {
      factors: [step.level],
      features: () => [step.level.get()],
      advance(span, normals, place, read) {
        // The variance that is expected over the whole step, given the spot at its start.
        const expected = varianceRatioAt(span, place)
          .mul(
            span(
              ({ leverage, kappa }, { from, length }) =>
                (leverage.meanAt(from) * decayed(kappa, length)) / length,
            ),
          )
          .add(
            span(({ kappa, theta }, { length }) => theta * Math.max(0, 1 - decayed(kappa, length) / length)),
          );
        const lever = localVolatilityAt(site.tables, read, place).div(expected.sqrt());
        const { variance, noise } = step.advance(span, normals);
        const levered = variance.mul(lever).mul(lever);
        const carried = span(({ carry }, period) => carry(period));
        return { move: noise.mul(lever).sub(levered.mul(0.5)).add(carried), variance: levered };
      },
    };
  },
};

export function localStochasticPaths(given: HestonParameters, asset: PathAsset): PathModel {
  const { spot, volatility = 0, isCoarse = false } = asset;
  const table: VolatilityTable =
    typeof volatility === "number" ? { spots: [spot], times: [1], values: [[volatility]] } : volatility;
  const local = localVolatilityPaths(table, asset);
  if (given.xi < LEAST_XI) return local;
  const heston = {
    ...given,
    v0: Math.max(given.v0, LEAST_VARIANCE),
    theta: Math.max(given.theta, LEAST_VARIANCE),
  };
  return {
    ...local,
    scheme: LEVERED,
    async numbersOn(forward, steps, signal): Promise<Levered> {
      const key = JSON.stringify([contentKey(table), heston, spot, isCoarse, forward.key()]);
      const leverage = leverages.get(key, () => new Leverage({ table, heston, spot, forward, isCoarse }));
      const count = await paced(leverage.extendTo(steps[steps.length - 1].to), signal);
      const rowAt = (time: number): number => Math.min(count - 2, intervalOf(leverage.times, time));
      return { ...(await localNumbers(table, spot, forward)), ...heston, leverage, rowAt };
    },
    longestStep: hestonPaths(heston).longestStep,
    leastSteps: 16,
    isApproximate: true,
  };
}
