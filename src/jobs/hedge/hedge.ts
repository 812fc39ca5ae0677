// The hedge of least risk, and what a million paths make of it.
import { sampleOf } from "../../base/common/collections.js";
import { InputError } from "../../base/common/errors.js";
import { eventLoop } from "../../base/common/event-loop.js";
import { warned, type Warned, wordingOf } from "../../base/common/notices.js";
import { Outcomes, type OutcomeStatistics } from "../../base/numerics/outcomes.js";
import { deriveKey } from "../../compute/process/threefry.js";
import type { Backends } from "../../engine/backends.js";
import type { Engine } from "../../engine/engine-type.js";
import { type Controls, internalsOf } from "../../engine/internals.js";
import { PRICE_NOTICES } from "../../finance/contract/price-notices.js";
import type { Contract } from "../../finance/models/registry.js";
import { deltaHolding, Holdings } from "./holdings.js";
import { type HedgeCurves, leastRisk } from "./least-risk.js";
import { HEDGE_NOTICES } from "./notices.js";
import { type HedgeOptions, type HedgeSetting, settingOf } from "./setting.js";

/** The seller's final profit, in today's money, after starting with `capital`. */
export interface SimulatedHedge extends OutcomeStatistics {
  strategy: "optimal" | "delta";
  run: {
    backend: "gpu" | "cpu";
    adapter: string;
    method: "paths";
    seed: number;
    steps: number;
    milliseconds: number;
  };
}

/** The first three are the optimum's on the lattice, before costs, whatever strategy is simulated. */
export interface HedgeResult extends Warned {
  /** The money to start with. */
  capital: number;
  /** The shares to hold now. */
  ratio: number;
  /** The least standard deviation of the final error, in today's money. */
  residualRisk: number;
  /** The Black-Scholes delta now. */
  delta: number;
  rebalances: number;
  /** The best ratio and the delta at other spots. */
  curve: { spots: number[]; ratios: number[]; deltas: number[] };
  simulated: SimulatedHedge;
}

const CURVE = { points: 121, deviations: 3 };
/** The lattice's share of the progress. */
const LATTICE_SHARE = 0.1;
/** As a share of strike and spot: a risk below this is lost in the rounding of f32 paths. */
const ROUNDING = 1e-5;

function readToday(
  setting: HedgeSetting,
  { nodes, centre, values, holdings, risks }: HedgeCurves,
): Omit<HedgeResult, "simulated" | "warnings"> {
  const { contract, options, interval, start, unit } = setting;
  const forwards = Number(contract.type === "call");
  const spotAt = (i: number): number => contract.spot * Math.exp(nodes[i] - start);
  const sharesOf = (i: number, put: number): number =>
    (unit * (put + forwards * Math.exp(nodes[i]))) / spotAt(i);
  const ratioAt = (i: number): number => sharesOf(i, holdings[i]);
  const deltaAt = (i: number): number => sharesOf(i, deltaHolding(setting, options.rebalances, nodes[i]));
  const reach = CURVE.deviations * interval.deviation * Math.sqrt(options.rebalances);
  const shown = sampleOf(
    [...nodes.keys()].filter((i) => Math.abs(nodes[i] - start) < reach),
    CURVE.points,
  );
  const capital = values[centre] + forwards * Math.expm1(start);
  return {
    // A worthless option can come out a rounding error below zero.
    capital: Math.abs(capital) < 1e-9 ? 0 : unit * capital,
    ratio: ratioAt(centre),
    residualRisk: unit * Math.sqrt(Math.max(0, risks[centre])),
    delta: deltaAt(centre),
    rebalances: options.rebalances,
    curve: { spots: shown.map(spotAt), ratios: shown.map(ratioAt), deltas: shown.map(deltaAt) },
  };
}

async function run(
  { main }: Backends,
  setting: HedgeSetting,
  { signal, onProgress }: Pick<HedgeOptions, keyof Controls>,
): Promise<HedgeResult> {
  const { contract, interval, start, unit } = setting;
  const { rebalances: count, strategy, cost, paths, seed } = setting.options;
  const holdings = new Holdings(setting);
  while (eventLoop.isStarved()) await eventLoop.pause();
  let today: HedgeCurves | undefined;
  for (today of leastRisk(interval, count, start)) {
    holdings.add(today);
    if (!eventLoop.isStarved()) continue;
    onProgress?.({ fraction: LATTICE_SHARE * (1 - today.date / count) });
    while (eventLoop.isStarved()) await eventLoop.pause();
    signal?.throwIfAborted();
  }
  const best = readToday(setting, today as HedgeCurves);
  const { capital, ratio, residualRisk, delta } = best;
  onProgress?.({ fraction: LATTICE_SHARE, optimum: { capital, ratio, residualRisk, delta } });

  const started = performance.now();
  const { cells, lean, density } = holdings;
  const sign = contract.type === "call" ? 1 : -1;
  const walk = {
    key: deriveKey(seed, 0, 0),
    count,
    steps: interval.steps,
    start,
    capital: best.capital / unit,
    sign,
    cost,
    cells,
    lean,
    density,
  };
  const profits = new Outcomes(Math.max(1e-7, best.residualRisk / unit / 16));
  const { OVERFLOW, runHedgedPaths } = await import("./hedged-paths.js");
  let [hasOverflowed, reported] = [false, 0];
  const take = (parcel: Float32Array, weights?: Float32Array): void => {
    hasOverflowed ||= parcel.includes(OVERFLOW);
    profits.add(parcel, weights);
    if (profits.paths < reported + paths / 200) return;
    reported = profits.paths;
    onProgress?.({ fraction: LATTICE_SHARE + (0.999 - LATTICE_SHARE) * (profits.paths / paths) });
  };
  const adapter = await runHedgedPaths(main, walk, paths, take, signal);
  const statistics = profits.statistics(unit);
  if (
    hasOverflowed ||
    !Number.isFinite(
      best.capital + best.ratio + best.residualRisk + statistics.standardDeviationError + statistics.mean,
    )
  )
    throw new InputError(
      "contract",
      contract,
      "makes some paths overflow: bring the strike nearer to the spot, or lower the volatility, the jumps or the drift",
    );
  const warnings = [...setting.warnings];
  if (best.residualRisk < ROUNDING * Math.max(contract.strike, contract.spot))
    warnings.push(HEDGE_NOTICES.riskBelowRounding());
  else if (
    strategy === "optimal" &&
    statistics.standardDeviation + 6 * statistics.standardDeviationError < 0.9 * best.residualRisk
  ) {
    // No hedge has less risk than the least, so the paths have missed where it lies.
    statistics.standardDeviationError = best.residualRisk - statistics.standardDeviation;
    statistics.standardError = Math.max(statistics.standardError, best.residualRisk / Math.sqrt(paths));
    warnings.push(HEDGE_NOTICES.rareLosses());
  }
  if (best.capital < 0) warnings.push(HEDGE_NOTICES.negativeCapital());
  onProgress?.({ fraction: 1 });
  const milliseconds = performance.now() - started;
  return {
    ...best,
    simulated: {
      strategy,
      ...statistics,
      run: { backend: main.kind, adapter, method: "paths", seed, steps: paths * count, milliseconds },
    },
    ...warned(warnings, wordingOf(HEDGE_NOTICES, PRICE_NOTICES)),
  };
}

/**
 * For the seller of a European who can trade only now and then: what to charge, how many shares to hold, and how
 * much can still be lost.
 *
 * @example
 * const { capital, ratio, residualRisk } = await hedge(engine, contract, { rebalances: 21 });
 */
export async function hedge(
  engine: Engine,
  contract: Contract,
  options: HedgeOptions = {},
): Promise<HedgeResult> {
  const { backends, supervised } = internalsOf(engine);
  const setting = settingOf(contract, options);
  return supervised(setting.options, (controls) => run(backends, setting, controls));
}
