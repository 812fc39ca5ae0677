// A local-stochastic market: the table reprices the quotes, and Heston's variance says how the smile moves.
import type { Notice } from "../../base/common/notices.js";
import type { HestonParameters } from "../../finance/models/heston-paths.js";
import { heston } from "../../finance/models/heston.js";
import type { FittableModel } from "./fourier.js";
import { FIT_NOTICES } from "./notices.js";
import { fitParameters, type Fitting, type Solved } from "./parametric.js";
import type { Expiry } from "../../finance/surface/targets.js";

/**
 * The most that the variance may scatter within a month or in the long run, in deviations over its mean. Beyond that it sits
 * near 0 on most paths, and no leverage within reason makes the table's smile of it.
 */
const MOST_SPREAD = { soon: 1.5, ever: 1.5 };
const MONTH = 1 / 12;

function mostXi({ v0, kappa, theta }: HestonParameters): number {
  const least = Math.min(v0, theta);
  return Math.min(
    MOST_SPREAD.soon * Math.sqrt(least / MONTH),
    MOST_SPREAD.ever * Math.sqrt(theta * Math.max(2 * kappa, 1)),
  );
}

export function* withHeston(
  local: Solved,
  expiries: Expiry[],
  mixing: number,
  warn: (notice: Notice) => void,
): Fitting {
  const { dynamics } = yield* fitParameters(heston as FittableModel, expiries);
  const fitted = dynamics.model as HestonParameters & { kind: "heston" };
  const wanted = mixing * fitted.xi;
  const xi = Number(Math.min(wanted, mostXi(fitted)).toPrecision(7));
  if (xi < 0.999 * wanted) warn(FIT_NOTICES.temperedXi({ wanted, xi }));
  return { ...local, dynamics: { ...local.dynamics, model: { ...fitted, xi } } };
}
