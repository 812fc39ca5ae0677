// The steps of a path, and the order in which its Brownian bridge is built.
import { pathModelOf } from "../../finance/models/path-models.js";
import { nearTimesMerged, SAME_TIME } from "../../base/numerics/times.js";
import type { Deal } from "../../finance/products/deal.js";
import { SOBOL_DIMENSIONS } from "../../compute/kernel/sobol.js";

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
  /** The first date on which anything happens. */
  firstDate: number;
  /** Increments that a factor holds at once. */
  depth: number;
  /** Normal numbers a step. */
  factors: number;
  /** Whether the steps bias the price. Each path is then also run in half steps, and the two are compared. */
  isStepped: boolean;
  /** An event that follows most steps, and so goes in the innermost loop. */
  frequent?: number;
  /** Events that come once, after all else. They are no step's actions, and stand outside all loops. */
  closing: number[];
}

/** A path's first steps are at most this long, in years, and at most this share of its life. */
const LONGEST_STEP = { years: 1 / 8, share: 1 / 8 };
/** Registers for the bridge: fewer where each path has two copies. More than 16 points of a factor gain little. */
const BRIDGE = { registers: 32, whenStepped: 18, levels: 4 };
const FREQUENT_DATES = 24;

export function needsSteps({ market, script }: Deal): boolean {
  const extremes = script.extremes.map(({ lows, highs }) => Number(lows) + Number(highs));
  // Each extreme is drawn with its right law, but two are drawn together with the right one only in short steps.
  if (extremes.reduce((a, b) => a + b) > 1) return true;
  return market.assets.some((asset, k) => {
    const { exact } = pathModelOf(asset);
    return exact === "nothing" || (extremes[k] > 0 && (exact === "spots" || asset.isEscrowed));
  });
}

function bridged(steps: Step[], levels: number): Pick<Timeline, "segments" | "depth"> {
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
  return { segments, depth: all[all.length - 1].level + 2 };
}

/** Steps that bias the price are `refinement` times as many as at first. */
export function timelineOf(deal: Deal, refinement = 1): Timeline {
  const { market, script, horizon } = deal;
  const models = market.assets.map(pathModelOf);
  const actions = new Map<number, number[]>();
  const on = (time: number): number[] => actions.get(time) ?? (actions.set(time, []).get(time) as number[]);
  for (const { dividends } of market.assets) for (const { time } of dividends) on(time)[0] = DIVIDENDS;
  script.traces.forEach(({ times }, event) => times.forEach((time) => on(time).push(event)));
  const merged = nearTimesMerged([...actions.keys()], SAME_TIME);
  for (const { knots = [] } of models)
    for (const time of knots.map(merged)) if (time > 0 && time < horizon) on(time);
  const dates = [...actions.keys()].sort((a, b) => a - b);

  const last = on(horizon);
  const closing = last.splice(
    last.findLastIndex((action) => action === DIVIDENDS || script.traces[action].times.length > 1) + 1,
  );

  const isStepped = needsSteps(deal);
  const longest = Math.min(
    LONGEST_STEP.years,
    LONGEST_STEP.share * horizon,
    ...models.map(({ longestStep = Infinity, leastSteps = 1 }) =>
      Math.min(longestStep, horizon / leastSteps),
    ),
  );
  const steps = dates.flatMap((to, k) => {
    const from = dates[k - 1] ?? 0;
    // A gap that is short already is refined only once the others have caught up with it.
    const count = isStepped ? Math.ceil((refinement * (to - from)) / longest - 1e-6) || 1 : 1;
    const timeAt = (i: number): number => (i === count ? to : from + ((to - from) * i) / count);
    return Array.from({ length: count }, (_, i) => ({
      from: timeAt(i),
      to: timeAt(i + 1),
      actions: i + 1 === count ? on(to) : [],
    }));
  });

  const hasExtremes = script.extremes.some(({ lows, highs }) => lows || highs);
  const factors = models.reduce((sum, model) => sum + 1 + model.factors + Number(hasExtremes), 0);
  const registers = isStepped ? BRIDGE.whenStepped : BRIDGE.registers;
  let levels = BRIDGE.levels;
  while (levels > 0 && (factors * (levels + 1) > registers || factors << levels > SOBOL_DIMENSIONS)) levels--;
  const frequent = script.traces.findIndex((_, event) => {
    const count = steps.filter((step) => step.actions[0] === event).length;
    return count >= FREQUENT_DATES && count > 0.7 * steps.length;
  });
  return {
    ...bridged(steps, levels),
    steps: steps.length,
    firstDate: dates[0],
    factors,
    isStepped,
    closing,
    ...(frequent >= 0 && { frequent }),
  };
}
