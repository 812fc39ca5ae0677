// Heston with a `volatility`: the spot's volatility is L(S, t)·√v, with L such that Europeans cost what they do under that
// volatility alone.
import { Recent } from "../../base/common/collections.js";
import type { VolatilityTable } from "../contract/contract.js";
import { clamp } from "../../base/numerics/arrays.js";
import { decayed } from "../../base/numerics/integrals.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import { type HestonParameters, hestonPaths, varianceStep } from "./heston.js";
import { Leverage, ROW } from "./leverage.js";
import { localVolatilityPaths, tableReader } from "./local-volatility.js";
import type { PathAsset, PathModel } from "./path-model.js";

/** With less, the variance is as good as known, and the leverage only undoes it. */
const LEAST_XI = 1e-4;
/** The leverage divides by the variance, so none may start at 0 or be drawn to it. */
const LEAST_VARIANCE = 1e-4;

/** Enough for the bumped markets of several assets' Greeks. */
const leverages = new Recent<string, Leverage>(96);

export function localStochasticPaths(given: HestonParameters, asset: PathAsset): PathModel {
  const { spot, volatility = 0, isCoarse } = asset;
  const table: VolatilityTable =
    typeof volatility === "number" ? { spots: [spot], times: [1], values: [[volatility]] } : volatility;
  const local = localVolatilityPaths(table, asset);
  if (given.xi < LEAST_XI) return local;
  const heston = {
    ...given,
    v0: Math.max(given.v0, LEAST_VARIANCE),
    theta: Math.max(given.theta, LEAST_VARIANCE),
  };
  const { kappa, theta } = heston;
  return {
    ...local,
    factors: 1,
    longestStep: hestonPaths(heston).longestStep,
    leastSteps: 16,
    isApproximate: true,
    start(site) {
      const { tables, carry, forward } = site;
      const key = JSON.stringify([table, heston, spot, isCoarse]) + forward.key();
      const leverage = leverages.get(
        key,
        () => new Leverage({ table, heston, spot, carry, forward, isCoarse }),
      );
      const count = leverage.extendTo(site.times().at(-1) as number);
      const { times } = leverage;
      const rows = tables.blockOf(leverage.rows, () =>
        leverage.rows.slice(0, count).flatMap((row) => [...row]),
      );
      const rowAt = (time: number): number => Math.min(count - 2, intervalOf(times, time));
      const [volatilityAt, step] = [tableReader(table, spot, tables), varianceStep(site, heston)];
      return {
        factors: [step.level],
        advance(span, normals, place) {
          const exact = place
            .sub(span((from) => leverage.placesAt(from).first))
            .mul(span((from) => leverage.placesAt(from).density));
          const inside = exact.max(0).min(ROW.nodes - 1.001);
          const at = span((from) => ROW.nodes * rowAt(from))
            .toWhole()
            .add(rows)
            .add(inside.toWhole());
          const share = inside.sub(inside.floor());
          const [earlier, later] = [0, ROW.nodes].map((offset) => {
            const below = tables.kernel.number(at, offset);
            return tables.kernel
              .number(at, offset + 1)
              .sub(below)
              .mul(share)
              .add(below);
          });
          const gone = span((from) =>
            clamp((from - times[rowAt(from)]) / (times[rowAt(from) + 1] - times[rowAt(from)]), 0, 1),
          );
          // The variance that is expected over the whole step, given the spot at its start.
          const expected = later
            .sub(earlier)
            .mul(gone)
            .add(earlier)
            .mul(span((from, to) => (leverage.meanAt(from) * decayed(kappa, to - from)) / (to - from)))
            .add(span((from, to) => theta * Math.max(0, 1 - decayed(kappa, to - from) / (to - from))));
          const lever = volatilityAt(span, place).div(expected.sqrt());
          const { variance, noise } = step.advance(span, normals);
          const levered = variance.mul(lever).mul(lever);
          return { move: noise.mul(lever).sub(levered.mul(0.5)).add(span(carry)), variance: levered };
        },
      };
    },
  };
}
