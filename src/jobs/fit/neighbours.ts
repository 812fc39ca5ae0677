// What the quotes of one expiry say about each other.
import { timeValue } from "../../finance/closed-form/time-value.js";
import { clamp, maxOf, sumOf } from "../../base/numerics/arrays.js";
import { intervalOf, valueStencil } from "../../base/numerics/interpolation.js";
import { median } from "../../base/numerics/statistics.js";
import type { Expiry, FitTarget } from "../../finance/surface/targets.js";

/** A price with no spread may be this far off before it counts against its neighbours: in points, and as a share. */
const LEEWAY = { points: 0.015, share: 0.05 };

/** By how much a bid may top a later ask, as a factor in volatility, and what is added beyond the later strikes. */
const CALENDAR = { within: 1.05, beyond: 0.5 };

function bandOf({ band, volatility }: FitTarget): [number, number] {
  const leeway = Math.max(LEEWAY.points, LEEWAY.share * volatility);
  return band ?? [Math.max(1e-6, volatility - leeway), volatility + leeway];
}

/** The volatility at one target, on the straight line through two others. */
function between({ moneyness }: FitTarget, left: FitTarget, right: FitTarget): number {
  const share = (moneyness - left.moneyness) / (right.moneyness - left.moneyness);
  return left.volatility + share * (right.volatility - left.volatility);
}

/** How far a target lies from what pairs of its neighbours expect, in widths of its band. */
function oddness(targets: FitTarget[], i: number): number {
  const around = targets.slice(Math.max(0, i - 3), i + 4).filter((target) => target !== targets[i]);
  const expected = around.flatMap((left, k) =>
    around
      .slice(k + 1)
      .flatMap((right) => (right.strike > left.strike ? between(targets[i], left, right) : [])),
  );
  const [bid, ask] = bandOf(targets[i]);
  return Math.abs(targets[i].volatility - median(expected)) / (ask - bid + 1e-4) || 0;
}

/** The targets that are left when no vertical spread and no butterfly of neighbours can be bought for less than nothing. */
export function withoutArbitrage({ targets, expiry }: Expiry): FitTarget[] {
  const kept = [...targets];
  const callsOf = (target: FitTarget): { x: number; bid: number; ask: number } => {
    const { moneyness } = target;
    const x = Math.exp(moneyness);
    const [bid, ask] = bandOf(target).map(
      (volatility) =>
        Math.sqrt(x) * timeValue(Math.abs(moneyness), volatility * Math.sqrt(expiry)) + Math.max(0, 1 - x),
    );
    return { x, bid: bid - 1e-9, ask };
  };
  const calls = kept.map(callsOf);
  for (let i = 1; i < kept.length; i++) {
    const [far, left, right] = [calls[i - 2], calls[i - 1], calls[i]];
    const isVertical = right.bid > left.ask || left.bid - right.ask > right.x - left.x;
    const isButterfly =
      i > 1 && left.bid > far.ask + ((right.ask - far.ask) * (left.x - far.x)) / (right.x - far.x);
    if (!isVertical && !isButterfly) continue;
    const suspects = isVertical ? [i - 1, i] : [i - 2, i - 1, i];
    const culprit = suspects.reduce((a, b) => (oddness(kept, b) > oddness(kept, a) ? b : a));
    for (const list of [kept, calls]) list.splice(culprit, 1);
    i = Math.max(0, culprit - 1);
  }
  return kept;
}

/** The most that a later expiry allows the deviation to be. Beyond its strikes, variance grows at most in a straight line. */
function ceilingIn({ targets, expiry }: Expiry): (moneyness: number) => number {
  const places = targets.map(({ moneyness }) => moneyness);
  return (moneyness) => {
    const i = intervalOf(places, moneyness);
    const around = targets.slice(i, i + 2);
    const edge = clamp(moneyness, places[0], places[places.length - 1]);
    const ask = Math.sqrt(expiry) * maxOf(around.map((target) => bandOf(target)[1]));
    return (
      ask *
      (CALENDAR.within +
        Math.sqrt(Math.abs(moneyness - edge) / Math.max(ask, Math.abs(edge))) * CALENDAR.beyond)
    );
  };
}

/** The targets that are not clearly dearer than both of the next expiries. One such quote would spoil all later rows. */
export function withoutCalendarArbitrage({ targets, expiry }: Expiry, later: Expiry[]): FitTarget[] {
  const ceilings = later.slice(0, 2).map(ceilingIn);
  return targets.filter(
    (target) =>
      ceilings.length < 2 ||
      ceilings.some((at) => bandOf(target)[0] * Math.sqrt(expiry) <= at(target.moneyness)),
  );
}

/** The typical error of a volatility, from its distance to the cubic through its four neighbours. */
export function scatterOf(expiries: Expiry[]): number {
  const misses = expiries.flatMap(({ targets }) =>
    targets.slice(2, -2).map((target, k) => {
      const others = [0, 1, 3, 4].map((offset) => targets[k + offset]);
      const { weights } = valueStencil(
        others.map(({ moneyness }) => moneyness),
        target.moneyness,
      );
      return Math.abs(
        target.volatility - sumOf(weights.entries(), ([j, weight]) => weight * others[j].volatility),
      );
    }),
  );
  return median(misses.filter(Number.isFinite));
}
