// All first derivatives of a price from one run: the kernel gives the adjoint of every number in its row, and the host knows
// how each of those numbers changes along a direction.

import { eventLoop } from "../../base/common/event-loop.js";
import { sumOf } from "../../base/numerics/arrays.js";
import { TARGETS } from "../../compute/kernel/compiler.js";
import { LANES } from "../../compute/kernel/program.js";
import { type Moves, shift } from "../../finance/market/shift.js";
import { LOGNORMAL } from "../../finance/models/black-scholes.js";
import type { Deal } from "../../finance/products/deal.js";
import { BoundPaths, NeedsCpu, NeedsF64, type RunSetting } from "./bound-paths.js";
import { SLOTS } from "./ledger.js";
import { modelsOf } from "./models.js";
import { RampScales, variationsOf } from "./ramps.js";
import { Sample } from "./sample.js";
import { dataOf, type Scenario, type ScenarioData, type SweepData } from "./scenario.js";

import { readsExtremes } from "./timeline.js";

/** A risk factor, and a distance over which the kernel's numbers are as good as linear in it. */
export interface Direction {
  moves: (by: number) => Moves;
  distance: number;
}

/** Beyond these a row's adjoints and tape would be too large for a dispatch. */
const MOST_SLOTS = { adjoints: 20_000, tape: 30_000 };
const PILOT_PATHS = 1024;
/** A curvature from the first step is noisy if that is a smaller share of the life, or if the assets are nearly one. */
const CURVATURE = { leastStep: 1 / 16, leastEigenvalue: 0.05 };

export function hasAdjoints(deal: Deal, { runner }: RunSetting): boolean {
  return (
    // An emulator is so slow at a tape that bumps beat it.
    (runner.target === TARGETS.hardware || runner.target === TARGETS.simd) &&
    modelsOf(deal).every(({ scheme }) => scheme.isDifferentiable) &&
    variationsOf(deal) !== undefined
  );
}

/** The weights that turn the first step's normal numbers into the score of one asset's ln(spot), where its price depends on that only through the step's end. */
function scoreWeights(
  { deal, market, assets, mixing, steps: [{ length }] }: ScenarioData,
  asset: number,
): number[] | undefined {
  const { volatility, dividendToday, isEscrowed } = market.assets[asset];
  const eigenvalues = mixing.map((_, j) => sumOf(mixing, (row) => row[j] ** 2));
  const isFit =
    assets[asset].scheme === LOGNORMAL &&
    !(dividendToday ?? (isEscrowed || readsExtremes(deal))) &&
    length >= CURVATURE.leastStep * deal.horizon &&
    Math.min(...eigenvalues) > CURVATURE.leastEigenvalue &&
    (volatility as number) > 0.01;
  return isFit
    ? mixing[asset].map((weight, j) => weight / eigenvalues[j] / (volatility as number) / Math.sqrt(length))
    : undefined;
}

/** By direction: the slots of the numbers that change along it, and how fast. */
type Changes = { slot: number; rate: number }[][];

/** Lane by lane: the price, and then the derivative along each direction. */
function measuresIn(slots: Float32Array, changes: Changes): Float64Array {
  const measures = new Float64Array(LANES * (1 + changes.length));
  measures.set(slots.subarray(LANES * SLOTS.sum, LANES * (SLOTS.sum + 1)));
  changes.forEach((own, direction) => {
    for (const { slot, rate } of own)
      for (let lane = 0; lane < LANES; lane++)
        measures[LANES * (1 + direction) + lane] += rate * slots[LANES * slot + lane];
  });
  return measures;
}

export class Sweep {
  private readonly sample: Sample;

  private constructor(
    bound: BoundPaths,
    private readonly changes: Changes,
  ) {
    this.sample = new Sample(bound, {
      measures: { count: 1 + changes.length, of: (slots) => measuresIn(slots, changes) },
    });
  }

  /**
   * Its directions are the given ones, and then each asset's curvature in ln(spot), which has no changes where it cannot be
   * had. Undefined if it would be too large.
   */
  static async open(
    scenario: Scenario,
    directions: readonly Direction[],
    setting: RunSetting,
  ): Promise<Sweep | undefined> {
    const { deal, timeline } = scenario;
    if (timeline.steps * deal.market.assets.length > MOST_SLOTS.tape / 16) return undefined;
    const shifted = (moves: Moves): Promise<ScenarioData> =>
      dataOf({ ...scenario, market: shift(scenario.market, moves) }, setting.signal);
    const base = await dataOf(scenario, setting.signal);
    const moved = [];
    for (const { moves, distance } of directions)
      moved.push({ up: await shifted(moves(distance)), down: await shifted(moves(-distance)), distance });
    const curvatures = base.assets.map((_, asset) => {
      const weights = scoreWeights(base, asset);
      return weights && { direction: directions.length + asset, weights };
    });
    const sweep: SweepData = { moved, curvatures, tangents: new Map() };
    const bound = await BoundPaths.open({ ...base, sweep, steepness: [] }, setting).catch(
      (error: unknown) => {
        if (!(error instanceof NeedsCpu || error instanceof NeedsF64)) throw error;
      },
    );
    if (!bound || bound.ownSlots > MOST_SLOTS.adjoints || bound.tape > MOST_SLOTS.tape) return undefined;
    const changes = [];
    for (const [direction, { up, down, distance }] of [
      ...moved,
      ...curvatures.map(() => ({ up: base, down: base, distance: 1 })),
    ].entries()) {
      const [high, low] = [up, down].map((data, side) =>
        bound.ownNumbers({
          ...data,
          sweep: { ...sweep, along: { direction, by: side ? -distance : distance } },
        }),
      );
      const first = SLOTS.own + bound.ownSlots - high.length;
      const own: Changes[number] = [];
      high.forEach(
        (value, k) =>
          value !== low[k] && own.push({ slot: first + k, rate: (value - low[k]) / (2 * distance) }),
      );
      changes.push(own);
      while (eventLoop.isStarved()) await eventLoop.pause();
    }
    return new Sweep(bound, changes);
  }

  get instructions(): number {
    return this.sample.bound.instructions;
  }

  has(direction: number): boolean {
    return this.changes[direction].length > 0;
  }

  /** From a few paths with no ramps. */
  async scales(): Promise<RampScales> {
    const { bound } = this.sample;
    const scales = new RampScales(variationsOf(bound.data.deal) ?? []);
    await bound.run({ firstIndex: 0, items: PILOT_PATHS / LANES, pathsALane: 1 }, (slots) =>
      scales.add(slots),
    );
    return scales;
  }

  /** The same paths, with these ramps. */
  async smoothed(steepness: readonly number[]): Promise<Sweep> {
    const { data, setting } = this.sample.bound;
    return new Sweep(await BoundPaths.open({ ...data, steepness }, setting), this.changes);
  }

  /** Lane by lane: the smoothed price, and the derivative along each direction. */
  async at(paths: number): Promise<{ price: Float64Array; derivatives: Float64Array[] }> {
    const means = await this.sample.at(paths);
    const [price, ...derivatives] = [0, ...this.changes].map((_, k) =>
      means.subarray(LANES * k, LANES * (k + 1)),
    );
    return { price, derivatives };
  }
}
