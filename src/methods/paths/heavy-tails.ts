// Under some models much of a spot's mean lies in paths that are never drawn. A payoff that grows with that spot would then
// come out too low, with a standard error that looks small. Its forward is known, so paths need only price the rest.

import { InputError } from "../../base/common/errors.js";
import { LANES } from "../../compute/kernel/program.js";
import { factorKey, shift } from "../../finance/market/shift.js";
import type { Deal } from "../../finance/products/deal.js";
import { BoundPaths, type RunSetting } from "./bound-paths.js";
import { SLOTS } from "./ledger.js";
import { modelsOf } from "./models.js";
import { Occasions } from "./rights.js";
import { discountOf, lastForward, type Scenario } from "./scenario.js";
import { readsExtremes, timelineOf } from "./timeline.js";

/** The forward is multiplied by each of these, to see how the payoff grows. */
const FAR = [1e6, 1e12];

/** Units of an asset that the product pays, on the highest of a few paths in a market where that asset is far higher. */
async function unitsPaid(deal: Deal, asset: number, factor: number, setting: RunSetting): Promise<number> {
  const { key, isFuture } = deal.market.assets[asset];
  // A yield also moves the returns between later dates.
  const moves = isFuture
    ? { [factorKey("spot", key)]: factor }
    : { [factorKey("yield", key)]: -Math.log(factor) / deal.horizon };
  const rights = Occasions.of(deal.script);
  const scenario = {
    deal: { ...deal, controls: deal.market.assets.map((_, k) => Number(k === asset)) },
    market: shift(deal.market, moves),
    timeline: timelineOf(deal),
    choosing: rights && {
      rights,
      chooser: { name: "waiting", write: ({ kernel }) => ({ choose: () => kernel.valueOf(0, "bool") }) },
    },
  } satisfies Scenario;
  const bound = await BoundPaths.open(scenario, { ...setting, runner: setting.exact });
  const forward = lastForward(bound.data, asset) * discountOf(scenario.market, deal.horizon);
  let [highest, units] = [-Infinity, 0];
  await bound.run({ firstIndex: 0, items: 1, pathsALane: 1, hasTotals: true }, (slots, _, totals) =>
    totals.forEach((total, lane) => {
      const spot = forward + total - slots[LANES * SLOTS.sum + lane];
      if (spot > highest) [highest, units] = [spot, total / spot];
    }),
  );
  return units;
}

/** Refuses a product whose error could not be bounded. */
export async function withTailsControlled(deal: Deal, setting: RunSetting): Promise<Deal> {
  const { script, market, horizon, stated } = deal;
  const isEuropean =
    script.traces.every(({ times }) => times[0] === horizon) && !readsExtremes(deal) && !Occasions.of(script);
  const controls = market.assets.map(() => 0);
  for (const [k, model] of modelsOf(deal).entries()) {
    if (model.hasMoment?.(3, horizon) !== false) continue;
    const { dividends, isEscrowed, quanto } = market.assets[k];
    const [near, far] = await Promise.all(FAR.map((factor) => unitsPaid(deal, k, factor, setting)));
    if (Math.abs(far) <= Math.abs(near) / 30) continue;
    const hasKnownForward =
      !quanto && dividends.every(({ amount, fraction }) => (isEscrowed ? fraction : amount) === 0);
    if (isEuropean && hasKnownForward && Math.abs(far / near - 1) < 0.01) controls[k] = far;
    else if (!model.hasMoment(2, horizon))
      throw new InputError(
        `${stated.paths[script.assets[k]]}.model`,
        market.assets[k].model,
        "gives the spot so heavy an upper tail by the last date that this payoff, which grows with it, has no finite variance, and paths would miss much of its value: cap the payoff, or lower the model's rho or its volatility of variance",
      );
  }
  return controls.some(Boolean) ? { ...deal, controls } : deal;
}
