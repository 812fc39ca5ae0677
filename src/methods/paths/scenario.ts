// One trade in one version of its market, and the data from which its row of a kernel's tables is filled.

import { Recent } from "../../base/common/collections.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { contentKey, hashOf } from "../../base/common/hash.js";
import { entryAt, sumOf } from "../../base/numerics/arrays.js";
import type { Matrix } from "../../base/numerics/eigen.js";
import type { Key } from "../../compute/process/threefry.js";
import type { Payment } from "../../finance/contract/dividends.js";
import { accrued, type Rate } from "../../finance/contract/term-structure.js";
import { mixingOf } from "../../finance/market/correlation.js";
import { followingItsGrids } from "../../finance/market/follow-grids.js";
import {
  type Asset,
  knotsOf,
  type MarketData,
  openingSpot,
  quantoDrift,
} from "../../finance/market/market-data.js";
import type { Forward, Period, Scheme } from "../../finance/models/path-model.js";
import type { Deal } from "../../finance/products/deal.js";
import { Ledger } from "./ledger.js";
import { diffusingSpot, escrowIn, modelsOf } from "./models.js";
import type { ChoiceData, Choosing } from "./rights.js";
import type { BridgeInterval, Step, Timeline } from "./timeline.js";

export interface Scenario {
  deal: Deal;
  /** The trade's own, or one that was shifted from it. */
  market: MarketData;
  timeline: Timeline;
  /** Asks for the rougher twin of a model that is approximate. */
  isCoarse?: boolean;
  /** How the product's rights are used, if it has any. */
  choosing?: Choosing;
  /** Set if its conditions are ramps: one over each one's width. While that is empty, they are sharp and note their gaps. */
  steepness?: readonly number[];
}

export interface AssetData {
  scheme: Scheme;
  /** What the scheme reads. */
  numbers: unknown;
  forward: Forward;
  /** Where its extremes stand today. */
  extremes: Record<"lows" | "highs", number>;
  /** Of the level that diffuses: the spot less any escrowed dividends. */
  first: number;
  dropOn(time: number): Payment | undefined;
  quantoDrift: Rate;
}

/** A step in its place on the timeline. Its period counts from the market's own today. */
export interface PlacedStep extends Period {
  /** Its place among the steps. */
  number: number;
  step: Step;
  segment: BridgeInterval;
  endsSegment: boolean;
  endsPath: boolean;
}

export interface ScenarioData extends Scenario {
  assets: AssetData[];
  /** Row i holds the weights of asset i's normal number. */
  mixing: Matrix;
  steps: PlacedStep[];
  /** Set if its kernel is to give adjoints. */
  sweep?: SweepData;
}

/** How a block of a step changes along one of the directions that are asked for. */
export interface Tangent {
  direction: number;
  change: Float32Array;
}

/** The numbers of a row that has adjoints. */
export interface SweepData {
  /** Each direction's market, moved either way by a distance. */
  moved: readonly { up: ScenarioData; down: ScenarioData; distance: number }[];
  /** Set only where the host asks how a row changes: how far it is moved, and along which direction. */
  along?: { direction: number; by: number };
  /** By asset: the direction that stands for its curvature, and the weights of the first step's normal numbers in that. */
  curvatures: readonly ({ direction: number; weights: readonly number[] } | undefined)[];
  /** By step: its tangents, for each asset. */
  tangents: Map<number, Tangent[][]>;
}

/** What one run of a kernel is given. */
export interface PathRow extends ScenarioData, ChoiceData {
  key: Key;
  /** Lane by lane, item k takes `pathsALane` of Sobol's points from `firstIndex + k * pathsALane` on. */
  firstIndex: number;
  pathsALane: number;
  ledger?: Ledger;
  /** The first of the slots that get each path's total, or 0. */
  totalsAt: number;
}

/** Today's value of 1 that is paid at a time of the trade's. */
export const discountOf = ({ discount, elapsed }: MarketData, time: number): number =>
  Math.exp(-accrued(discount, 0, time - elapsed));

export const owedValue = ({ deal, market }: Pick<Scenario, "deal" | "market">): number =>
  sumOf(deal.script.owed, ({ time, amount }) => amount * discountOf(market, time));

/** The first time at which anything happens to the trade or its market. Until then its value is smooth in time. */
export const firstChangeOf = ({ script, market }: Deal): number =>
  Math.min(
    ...script.traces.map(({ times }) => times[0]),
    ...market.assets.map(({ dividends }) => dividends[0]?.time ?? Infinity),
    knotsOf(market)[0] ?? Infinity,
  );

/** If time has passed, the steps up to the first change shrink to fit. */
function placed({ deal, market: { elapsed }, timeline: { segments } }: Scenario): PlacedStep[] {
  const firstChange = elapsed === 0 ? 0 : firstChangeOf(deal);
  const moved = (time: number): number =>
    time - (time < firstChange ? (elapsed * time) / firstChange : elapsed);
  let number = 0;
  return segments.flatMap((segment) =>
    segment.steps.map((step, k) => {
      const [from, to, endsSegment] = [moved(step.from), moved(step.to), k === segment.steps.length - 1];
      return {
        from,
        to,
        length: to - from,
        nominalFrom: step.from,
        number: number++,
        step,
        segment,
        endsSegment,
        endsPath: endsSegment && segment === segments.at(-1),
      };
    }),
  );
}

function forwardOf(asset: Asset, elapsed: number): Forward {
  const { rate, dividendYield, dividends, isFuture, isEscrowed } = asset;
  const escrow = escrowIn(asset);
  return {
    carry: ({ from, to }) => (isFuture ? 0 : accrued(rate, from, to) - accrued(dividendYield, from, to)),
    drops: escrow
      ? dividends.map((each) => ({ ...each, amount: each.fraction * escrow(each.time, true) }))
      : dividends,
    elapsed,
    setAside: escrow ?? ((): number => 0),
    key: () => hashOf([rate, dividendYield, dividends, isFuture, isEscrowed]) as string,
  };
}

const mixings = new Recent<string, Matrix>(256);

export async function dataOf(scenario: Scenario, signal?: AbortSignal): Promise<ScenarioData> {
  const { deal, isCoarse } = scenario;
  const market = await followingItsGrids(scenario.market);
  while (eventLoop.isStarved()) await eventLoop.pause();
  const [steps, models] = [placed(scenario), modelsOf(deal, market, isCoarse)];
  const assets: AssetData[] = [];
  for (const [k, asset] of market.assets.entries()) {
    const [forward, spot, { lows, highs }] = [
      forwardOf(asset, market.elapsed),
      openingSpot(asset),
      deal.pastExtremes[k],
    ];
    assets.push({
      scheme: models[k].scheme,
      numbers: await models[k].numbersOn(forward, steps, signal),
      forward,
      extremes: { lows: Math.min(spot, lows), highs: Math.max(spot, highs) },
      first: diffusingSpot(asset),
      quantoDrift: quantoDrift(asset),
      dropOn: (time) => entryAt(forward.drops, time, (drop) => drop.time),
    });
  }
  const [own, base] = [market.correlation, deal.market.correlation];
  return {
    ...scenario,
    market,
    assets,
    steps,
    mixing: mixings.get(contentKey(own) + contentKey(base), () => mixingOf(own, base)),
  };
}

/** An asset's mean at the end of the paths. It counts no dividends in cash, unless they are escrowed. */
export function lastForward({ assets, steps }: ScenarioData, asset: number): number {
  const { first, forward } = assets[asset];
  const grown = first * Math.exp(forward.carry({ from: 0, to: steps[steps.length - 1].to }));
  return forward.drops.reduce((level, { fraction }) => level * (1 - fraction), grown);
}
