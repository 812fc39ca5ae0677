// The steps of a path, and the order in which its Brownian bridge is built.

import { clamp, sumOf } from "../../base/numerics/arrays.js";
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import { SOBOL_DIMENSIONS } from "../../compute/kernel/sobol.js";
import { knotsOf } from "../../finance/market/market-data.js";
import type { PathModel } from "../../finance/models/path-model.js";
import type { Deal } from "../../finance/products/deal.js";
import { modelsOf } from "./models.js";

export interface Step {
  from: number;
  to: number;
  /** What happens at its end, in order: `DIVIDENDS`, and then events by their place among the traces. */
  actions: readonly number[];
}

export const DIVIDENDS = -1;

/** One Sobol point for each factor cuts an interval in two. The first has no interval, and draws the whole path's end. */
export interface Split {
  /** The first part's share of the whole's increment, and the deviation around that. */
  share: number;
  deviation: number;
  /** Among all splits, from the coarsest. */
  rank: number;
}

/** Steps between two neighbouring points of the bridge, with the splits to make before them. */
export interface BridgeInterval {
  splits: Split[];
  steps: Step[];
}

export interface Timeline {
  segments: BridgeInterval[];
  steps: number;
  /** A step adds up this many draws, and so follows the same Brownian motion as so many shorter ones. */
  draws: number;
}

/** Unless a model says otherwise, a path's first steps are at most this long, in years, and at most this share of its life. */
const LONGEST_STEP = { years: 1 / 8, share: 1 / 8 };
/** Registers for the bridge. More than 16 points of a factor gain little. */
const BRIDGE = { registers: 32, levels: 4 };

export const readsExtremes = ({ script }: Deal): boolean =>
  script.extremes.some(({ lows, highs }) => lows || highs);

/** Whether the length of the steps biases the price. */
export function needsSteps(deal: Deal): boolean {
  const extremes = deal.script.extremes.map(({ lows, highs }) => Number(lows) + Number(highs));
  // Each extreme is drawn with its right law, but two are drawn together with the right one only in short steps.
  if (extremes.reduce((a, b) => a + b) > 1) return true;
  return modelsOf(deal).some(
    ({ exact }, k) =>
      exact === "nothing" || (extremes[k] > 0 && (exact === "spots" || deal.market.assets[k].isEscrowed)),
  );
}

/** Normal numbers a step. */
export const factorsOf = (deal: Deal): number =>
  sumOf(modelsOf(deal), ({ scheme }) => 1 + scheme.factors + Number(readsExtremes(deal)));

/** How often the bridge halves a path. */
export function bridgeLevels(factors: number): number {
  let { levels } = BRIDGE;
  while (levels > 0 && (factors * (levels + 1) > BRIDGE.registers || factors << levels > SOBOL_DIMENSIONS))
    levels--;
  return levels;
}

/** Whether the last event comes once, after all else. It is then no step's action, and stands outside all loops. */
export function hasClosingEvent({ script, horizon }: Deal): boolean {
  return script.traces[script.traces.length - 1].times[0] === horizon;
}

function bridged(steps: Step[], levels: number): BridgeInterval[] {
  const segments: BridgeInterval[] = [];
  const root = { share: 0, deviation: Math.sqrt(steps[steps.length - 1].to), rank: 0 };
  const all = [{ split: root, level: -1 }];
  const visit = (own: Step[], level: number, splits: Split[]): void => {
    if (own.length === 1 || level === levels) return void segments.push({ splits, steps: own });
    const [from, to] = [own[0].from, own[own.length - 1].to];
    const offMiddle = (cut: number): number => Math.abs(own[cut].from - (from + to) / 2);
    let cut = 1;
    while (cut + 1 < own.length && offMiddle(cut + 1) < offMiddle(cut)) cut++;
    const share = (own[cut].from - from) / (to - from);
    const split = { share, deviation: Math.sqrt(share * (1 - share) * (to - from)), rank: 0 };
    all.push({ split, level });
    visit(own.slice(0, cut), level + 1, [...splits, split]);
    visit(own.slice(cut), level + 1, []);
  };
  visit(steps, 0, [root]);
  all.sort((a, b) => a.level - b.level).forEach(({ split }, rank) => (split.rank = rank));
  return segments;
}

/** The dates at which a step must end, each with its actions. */
function actionsByDate(deal: Deal): Map<number, number[]> {
  const { market, script, horizon } = deal;
  const actions = new Map<number, number[]>([[horizon, []]]);
  const on = (time: number): number[] => actions.get(time) ?? (actions.set(time, []).get(time) as number[]);
  for (const { dividends } of market.assets) for (const { time } of dividends) on(time)[0] = DIVIDENDS;
  const looped = hasClosingEvent(deal) ? script.traces.slice(0, -1) : script.traces;
  looped.forEach(({ times }, event) => times.forEach((time) => on(time).push(event)));
  // An extreme is drawn from a bridge, which has its law only while the drift and the volatility stay as they are.
  const knots = readsExtremes(deal) ? knotsOf(market) : modelsOf(deal).flatMap((model) => model.knots ?? []);
  const merged = nearTimesMerged([...actions.keys()], SAME_TIME);
  for (const time of knots.map(merged)) if (time > 0 && time < horizon) on(time);
  return actions;
}

function longestStepOf(deal: Deal): number {
  const limitOf = ({
    longestStep = LONGEST_STEP.years,
    leastSteps = 1 / LONGEST_STEP.share,
  }: Partial<PathModel>): number => Math.min(longestStep, deal.horizon / leastSteps);
  const limiting = modelsOf(deal).filter(({ exact, longestStep }) => exact === "nothing" || longestStep);
  return Math.min(...limiting.map(limitOf), readsExtremes(deal) && needsSteps(deal) ? limitOf({}) : Infinity);
}

/** Where a model asks for very short steps, their bias shows better, and for less, in steps up to four times as long. */
export function coarsestRefinement(deal: Deal): number {
  const usual = Math.min(
    ...modelsOf(deal).map(({ leastSteps = 1 / LONGEST_STEP.share }) => deal.horizon / leastSteps),
    LONGEST_STEP.years,
  );
  return clamp(longestStepOf(deal) / usual, 1 / 4, 1);
}

/** Steps that bias the price are `refinement` times as many as at first. */
export function timelineOf(deal: Deal, refinement = 1): Timeline {
  const actions = actionsByDate(deal);
  const dates = [...actions.keys()].sort((a, b) => a - b);
  const longest = longestStepOf(deal);
  const steps = dates.flatMap((to, k) => {
    const from = dates[k - 1] ?? 0;
    // A gap that is short already is refined only once the others have caught up with it.
    const count = Math.ceil((refinement * (to - from)) / longest - 1e-6) || 1;
    return cut({ from, to, actions: actions.get(to) as number[] }, count);
  });
  return { segments: bridged(steps, bridgeLevels(factorsOf(deal))), steps: steps.length, draws: 1 };
}

function cut({ from, to, actions }: Step, count: number): Step[] {
  const timeAt = (i: number): number => (i === count ? to : from + ((to - from) * i) / count);
  return Array.from({ length: count }, (_, i) => ({
    from: timeAt(i),
    to: timeAt(i + 1),
    actions: i + 1 === count ? actions : [],
  }));
}

export const stepsOf = ({ segments }: Timeline): Step[] => segments.flatMap(({ steps }) => steps);

/** Two timelines whose paths follow the same Brownian motion: one in half steps, and one in whole steps. */
export function coupled(timeline: Timeline): [fine: Timeline, coarse: Timeline] {
  const segments = timeline.segments.map(({ splits, steps }) => ({
    splits,
    steps: steps.flatMap((step) => cut(step, 2)),
  }));
  return [
    { segments, steps: 2 * timeline.steps, draws: 1 },
    { ...timeline, draws: 2 },
  ];
}
