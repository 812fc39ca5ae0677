// One row of a local-volatility table as a least-squares problem. Its logarithm is a cubic spline, with knots
// that crowd near the money, and a penalty on its bends.
import { sampleOf } from "../../base/common/collections.js";
import { clamp, tabulate } from "../../base/numerics/arrays.js";
import { applyStencil, intervalOf, type Stencil, valueStencil } from "../../base/numerics/interpolation.js";
import type { Linear, Squares } from "../../base/numerics/least-squares.js";
import type { DupireGrid } from "./dupire.js";
import {
  type Course,
  deviationAtTheMoney,
  deviationOf,
  type Expiry,
  type FitTarget,
  vegaOf,
} from "./targets.js";

/** Between knots, in asinh(moneyness / deviation); and the most knots. */
const KNOT_GAP = 0.2;
const MOST_KNOTS = 40;
/** The price, in half spreads, of a unit of bend and of slope in the logarithm, over a unit of that measure. */
const STIFFNESS = { bend: 0.3, slope: 0.3 };
/** Quotes at which those prices apply in full. */
const DENSE = 150;
/** Of the local volatility, as a multiple of that at the money. */
const RANGE = { low: 0.1, high: 12 };
/** Steps for a row that covers all the time up to its expiry. */
const STEPS = 14;

/** Ceilings on each side. */
const CEILINGS = 6;

/** A miss in half spreads, as it counts. Beyond one it grows only as its root, as the quote may be what is wrong. */
export const tolerant = (miss: number): number => miss / (1 + miss * miss) ** 0.25;

/** The same, but steep towards the spread's edge, so that the fit stays inside where it can. */
export function insistent(miss: number): number {
  const steep = miss * Math.sqrt(1 + 4 * miss ** 4);
  return steep / (1 + (steep * steep) / 4) ** (5 / 12);
}

/** Later quotes beyond this expiry's strikes, as volatilities that its wings must stay under. */
function ceilingsFor({ expiry, forward, targets }: Expiry, later: Expiry[]): FitTarget[] {
  const all = later.flatMap((each) =>
    each.targets.map((target) => ({
      ...target,
      strike: forward * Math.exp(target.moneyness),
      volatility: 0.97 * target.volatility * Math.sqrt(each.expiry / expiry),
    })),
  );
  const [low, high] = [targets[0].moneyness, targets[targets.length - 1].moneyness];
  return [
    all.filter(({ moneyness }) => moneyness < low),
    all.filter(({ moneyness }) => moneyness > high),
  ].flatMap((wing) => sampleOf(wing, CEILINGS * later.length));
}

export interface SliceStart {
  time: number;
  forward: number;
  calls: Float64Array;
}

export interface SliceOptions {
  /** Expiries whose quotes the row leaves room for. */
  later?: Expiry[];
  /** Without it the forward grows evenly, and nothing is paid in cash. */
  course?: Course;
  /** A row that was fitted before. This one keeps its knots, and is charged only for how it bends away from it. */
  near?: { expiry: Expiry; point: Float64Array };
}

interface Stage {
  span: number;
  /** Where each node stands among the table's spots, as an index with a fraction. */
  places: Float64Array;
  /** For cash that is paid at its end. */
  drop?: Stencil[];
}

export class LocalSlice implements Squares {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** At the point whose residuals came last. */
  row: Float64Array;
  calls: Float64Array;
  volatilities: Float64Array;

  loss = tolerant;

  /** The targets, and then the ceilings. */
  private readonly aims: FitTarget[];
  private readonly knots: number;
  private readonly deviation: number;
  private readonly firstKnot: number;
  private readonly gap: number;
  private readonly atSpots: Stencil[];
  private readonly atTargets: Stencil[];
  private readonly stages: Stage[];
  private readonly anchor?: Float64Array;
  private variances: Float64Array[] = [];

  constructor(
    private readonly grid: DupireGrid,
    private readonly spots: Float64Array,
    private readonly start: SliceStart,
    private readonly expiry: Expiry,
    { later = [], course, near }: SliceOptions,
  ) {
    this.aims = [...expiry.targets, ...ceilingsFor(expiry, later)];
    this.anchor = near?.point;
    const { targets, forward } = near?.expiry ?? expiry;
    this.deviation = deviationAtTheMoney(near?.expiry ?? expiry);
    const [low, high] = [targets[0], targets[targets.length - 1]].map(({ moneyness }) =>
      Math.asinh(moneyness / this.deviation),
    );
    const [from, to] = [Math.min(low, 0) - 0.5, Math.max(high, 0) + 0.5];
    this.gap = Math.max(KNOT_GAP, (to - from) / (MOST_KNOTS - 3));
    this.knots = Math.ceil((to - from) / this.gap) + 3;
    this.firstKnot = from - this.gap;
    const level = Math.log(this.deviation / Math.sqrt(expiry.expiry));
    this.lower = new Float64Array(this.knots).fill(level + Math.log(RANGE.low));
    this.upper = new Float64Array(this.knots).fill(Math.min(level + Math.log(RANGE.high), Math.log(50)));
    this.atSpots = Array.from(spots, (spot) => this.splineAt(Math.log(spot / forward)));
    this.atTargets = this.aims.map(({ strike }) => valueStencil(grid.strikes, strike / expiry.forward));
    this.stages = this.stagesOn(course);
    this.row = this.calls = this.volatilities = start.calls;
  }

  private stagesOn(course?: Course): Stage[] {
    const { grid, spots, start } = this;
    const { expiry, forward } = this.expiry;
    const steps = Math.max(2, Math.ceil(STEPS * (1 - start.time / expiry) ** 0.75));
    const length = expiry - start.time;
    const payments = course?.payments.filter(({ time }) => time > start.time && time <= expiry) ?? [];
    const evenEnds = Array.from({ length: steps }, (_, k) => expiry - (k * length) / steps);
    const ends = [...new Set([...evenEnds, ...payments.map(({ time }) => time)])].sort((a, b) => a - b);
    const forwardAt = (time: number): number =>
      course?.forwardAt(time) ?? start.forward * (forward / start.forward) ** ((time - start.time) / length);
    return ends.map((end, k) => {
      const span = end - (ends[k - 1] ?? start.time);
      const [now, cash] = [forwardAt(end - span / 2), payments.find(({ time }) => time === end)?.amount];
      const places = grid.strikes.map((x) => {
        const i = intervalOf(spots, x * now);
        return i + clamp((x * now - spots[i]) / (spots[i + 1] - spots[i]), 0, 1 - 1e-9);
      });
      return { span, places, drop: cash ? grid.dropOf(cash / (forwardAt(end) + cash)) : undefined };
    });
  }

  /** The quoted smile with twice its slope, as local volatility roughly has. */
  firstGuess(): Float64Array {
    const { targets, expiry } = this.expiry;
    const places = targets.map(({ moneyness }) => Math.asinh(moneyness / this.deviation));
    return tabulate(this.knots, (j) => {
      const i = intervalOf(places, this.firstKnot + j * this.gap);
      return 1.5 * Math.log(targets[i].volatility) - 0.5 * Math.log(this.deviation / Math.sqrt(expiry));
    });
  }

  /** Flat beyond the knots. */
  private splineAt(moneyness: number): Stencil {
    const place = clamp(
      (Math.asinh(moneyness / this.deviation) - this.firstKnot) / this.gap - 1,
      0,
      this.knots - 3 - 1e-9,
    );
    const [first, t] = [Math.floor(place), place % 1];
    const [near, far] = [
      (t: number): number => t ** 3 / 2 - t * t + 2 / 3,
      (t: number): number => t ** 3 / 6,
    ];
    return { first, weights: [far(1 - t), near(t), near(1 - t), far(t)] };
  }

  residuals(point: Float64Array): Float64Array {
    const { grid, stages, anchor, aims: targets } = this;
    const { expiry } = this.expiry;
    const row = (this.row = tabulate(this.spots.length, (i) =>
      Math.exp(applyStencil(this.atSpots[i], point)),
    ));
    this.variances = stages.map(({ places }) =>
      tabulate(places.length, (n) => {
        const i = places[n] | 0;
        return (row[i] + (places[n] - i) * (row[i + 1] - row[i])) ** 2;
      }),
    );
    // Whole steps and half steps, extrapolated: second order, and without the ripples of Crank and Nicolson.
    const [coarse, fine] = [this.start.calls.slice(), this.start.calls.slice()];
    for (const [k, variances] of this.variances.entries()) {
      const { span, drop } = stages[k];
      grid.prepare(variances, span);
      grid.step(coarse);
      grid.prepare(variances, span / 2);
      grid.step(fine);
      grid.step(fine);
      if (drop) for (const curve of [coarse, fine]) grid.drop(drop, curve);
    }
    const calls = (this.calls = tabulate(fine.length, (i) => 2 * fine[i] - coarse[i]));
    this.volatilities = tabulate(targets.length, (q) => {
      const { moneyness } = targets[q];
      const value = applyStencil(this.atTargets[q], calls) - Math.max(0, -Math.expm1(moneyness));
      return deviationOf(moneyness, value) / Math.sqrt(expiry);
    });
    const residuals = new Float64Array(targets.length + 2 * this.knots);
    for (let q = 0; q < targets.length; q++) residuals[q] = this.loss(this.missAt(q));
    this.addPenalties(anchor ? point.map((value, j) => value - anchor[j]) : point, residuals);
    return residuals;
  }

  private missAt(q: number): number {
    const { offset, volatility, noise } = this.aims[q];
    const miss = (this.volatilities[q] + offset - volatility) / noise;
    return q < this.expiry.targets.length ? miss : Math.max(0, miss);
  }

  /** They are linear, so the same rule gives their derivatives. */
  private addPenalties(point: Float64Array, residuals: Float64Array): void {
    const { gap, knots } = this;
    // Few quotes must be able to bend the row as much as many can.
    const weight = Math.sqrt(Math.min(1, this.expiry.targets.length / DENSE));
    const [bend, slope] = [(weight * STIFFNESS.bend) / gap ** 1.5, (weight * STIFFNESS.slope) / gap ** 0.5];
    for (let j = 1, at = this.aims.length; j < knots; j++) {
      // The outer knots are held level, so that the spline meets its flat wings smoothly.
      const isOuter = j <= 2 || j >= knots - 2;
      residuals[at++] = (isOuter ? 5 : 1) * slope * (point[j] - point[j - 1]);
      if (j > 1) residuals[at++] = bend * (point[j] - 2 * point[j - 1] + point[j - 2]);
    }
  }

  /** From the whole steps alone, which is close enough to steer by. */
  linearized(_: Float64Array, losses: Float64Array): Linear {
    const residuals = losses.slice();
    const { grid, knots, aims: targets } = this;
    const { expiry } = this.expiry;
    const calls = this.start.calls.slice();
    const slopes = new Float64Array(calls.length * knots);
    this.variances.forEach((variances, k) => {
      const { span, places, drop } = this.stages[k];
      const before = calls.slice();
      grid.prepare(variances, span);
      grid.step(calls);
      // What a node gains in a step is in proportion to its variance.
      for (let n = 1; n < calls.length - 1; n++) {
        const { first, weights } = this.atSpots[Math.round(places[n])];
        for (let j = 0; j < 4; j++) slopes[n * knots + first + j] += 2 * weights[j] * (calls[n] - before[n]);
      }
      grid.stepAll(slopes, knots);
      if (!drop) return;
      grid.drop(drop, calls);
      grid.drop(drop, slopes, knots);
    });
    const root = Math.sqrt(expiry);
    const columns = Array.from({ length: knots }, () => new Float64Array(residuals.length));
    targets.forEach(({ moneyness, noise }, q) => {
      const value = applyStencil(this.atTargets[q], calls) - Math.max(0, -Math.expm1(moneyness));
      const miss = this.missAt(q);
      if (miss === 0) return;
      const tangent = (this.loss(miss + 1e-4) - this.loss(miss - 1e-4)) / 2e-4;
      // Where the loss flattens, its tangent would overshoot, so the step is that of reweighted least squares.
      const slope = Math.max(tangent, Math.sqrt((tangent * losses[q]) / miss));
      residuals[q] *= tangent / slope;
      const factor = slope / (noise * root * vegaOf(moneyness, deviationOf(moneyness, value)));
      const { first, weights } = this.atTargets[q];
      for (let k = 0; k < weights.length; k++)
        for (let j = 0; j < knots; j++)
          columns[j][q] += factor * weights[k] * slopes[(first + k) * knots + j];
    });
    columns.forEach((column, j) => this.addPenalties(new Float64Array(knots).fill(1, j, j + 1), column));
    return { residuals, columns };
  }
}
