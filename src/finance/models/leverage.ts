// E[v | S, t] under local-stochastic volatility, from which the leverage follows: L² = σ²(S, t) / E[v | S, t].
// The joint law is carried forward in time, and each step takes its leverage from the law so far.
import { InputError } from "../../base/common/errors.js";
import type { Work } from "../../base/common/event-loop.js";
import { clamp, maxOf, tabulate } from "../../base/numerics/arrays.js";
import { decayed } from "../../base/numerics/integrals.js";
import { intervalOf } from "../../base/numerics/interpolation.js";
import type { TermStructure, VolatilityTable } from "../contract/contract.js";
import { lookUp, rowOf } from "../contract/local-volatility.js";
import { accrued } from "../contract/term-structure.js";
import type { HestonParameters } from "./heston-paths.js";
import { JointDensity } from "./joint-density.js";
import type { Forward } from "./path-model.js";

/** Of the stretched coordinate in x, of √u below 1, and of time as a share of the time gone by. */
const STEP = { x: 0.07, root: 1 / 14, time: 0.07 };
/**
 * The grid in x, in deviations of ln S: its even centre and its reach. It widens whenever the deviation has grown by
 * `growth`, since the scheme is not stable on nodes that are far closer than a step diffuses.
 */
const GRID = { centre: 1.5, below: 20, above: 12, growth: 1.4, widest: 2 };
/** In years. */
const TIME = { first: 2e-4, longest: 0.03, shareLater: 0.02 };
/** Of the reach of a step. */
const BLUR = 0.5;
/** The start from a single point rings for some steps, and then dies down. */
const FAILURE = { negativeMass: 0.5, firstStep: 16 };
/** A coarse twin's steps are so many times as long, in all three directions. */
const COARSENING = 1.8;
/** Beyond this mass in a tail the law is mostly the grid's error, and the last value is kept. */
const TAIL = 1e-5;
/** Of E[v | S] over E[v]. */
const RATIO = { least: 2e-3, most: 200 };
/** A kept row has so many even nodes, between these deviations of ln S. */
export const ROW = { nodes: 192, below: 8, above: 5 };

export interface LeverageSetting {
  table: VolatilityTable;
  heston: HestonParameters;
  /** Of the level that diffuses. */
  spot: number;
  forward: Forward;
  isCoarse?: boolean;
}

/** In deviations of ln S. */
function nodesInX(deviation: number, coarseness: number): Float64Array {
  const step = STEP.x * coarseness;
  const [below, above] = [GRID.below, GRID.above].map((reach) =>
    Math.ceil(Math.asinh(reach / GRID.centre) / step),
  );
  return tabulate(below + above + 1, (i) =>
    Math.exp(Math.min(deviation, GRID.widest) * GRID.centre * Math.sinh((i - below) * step)),
  );
}

/** Even in √u up to 1, and then ever wider, out to where a gamma law with this deviation ends. */
function nodesInU(deviation: number, coarseness: number): Float64Array {
  const below = Math.round(1 / STEP.root / coarseness);
  const spacing = Math.min(1, 2.5 * deviation) / below;
  const growth = 0.1 * coarseness;
  const top = Math.sqrt(1 + 6 * deviation + 10 * deviation ** 2);
  const above = Math.ceil(Math.asinh((growth * (top - 1)) / spacing) / growth);
  return tabulate(
    below + above + 1,
    (j) => (1 + spacing * (j < below ? j - below : Math.sinh(growth * (j - below)) / growth)) ** 2,
  );
}

/** One implicit step of diffusion in ln x, over about this `width`. */
function blurred(values: Float64Array, xs: Float64Array, width: number): Float64Array {
  const [result, upper] = [values.slice(), values.map(() => 0)];
  for (let i = 1; i < values.length - 1; i++) {
    const [below, above] = [Math.log(xs[i] / xs[i - 1]), Math.log(xs[i + 1] / xs[i])];
    const [down, up] = [below, above].map((gap) => width ** 2 / gap / (below + above));
    const pivot = 1 / (1 + up + down * (1 - upper[i - 1]));
    upper[i] = up * pivot;
    result[i] = (result[i] + down * result[i - 1]) * pivot;
  }
  for (let i = values.length - 2; i > 0; i--) result[i] += upper[i] * result[i + 1];
  return result;
}

export class Leverage {
  /** As far as it has been asked for. */
  readonly times = [0];
  /** At each time: E[v | S] / E[v], on even nodes in ln(S / forward) / deviation. */
  readonly rows: Float64Array[] = [new Float64Array(ROW.nodes).fill(1)];
  private readonly density: JointDensity;
  private readonly coarseness: number;
  /** σ² at today's spot. */
  private readonly variance: TermStructure;
  private gridDeviation: number;
  private validUntil = Infinity;
  private ratios: Float64Array;
  /** How fast their logarithms change. */
  private trends: Float64Array;

  constructor(private readonly setting: LeverageSetting) {
    const { table, spot, heston, isCoarse } = setting;
    this.coarseness = isCoarse ? COARSENING : 1;
    this.variance = {
      times: table.times,
      values: table.values.map((row) => Math.max(0.01, lookUp(table.spots, row, spot)) ** 2),
    };
    this.gridDeviation = this.deviationAt(0);
    const { kappa, theta, xi } = heston;
    const spreadAfter = (time: number): number => {
      const [kept, lost] = [Math.exp(-kappa * time), decayed(kappa, time)];
      return (xi * Math.sqrt(lost * (heston.v0 * kept + (kappa * theta * lost) / 2))) / this.meanAt(time);
    };
    const spread = Math.min(30, maxOf([0.01, 0.1, 0.3, 1, 3, 10].map(spreadAfter)));
    this.density = new JointDensity(
      nodesInX(this.gridDeviation, this.coarseness),
      nodesInU(spread, this.coarseness),
    );
    this.ratios = this.density.xs.map(() => 1);
    this.trends = this.density.xs.map(() => 0);
  }

  private deviationAt(time: number): number {
    return Math.sqrt(accrued(this.variance, 0, time + TIME.first));
  }

  /** E[v]. */
  meanAt(time: number): number {
    const { v0, kappa, theta } = this.setting.heston;
    return theta + (v0 - theta) * Math.exp(-kappa * time);
  }

  /** Of the level, after any dividend at this time. */
  private levelAt(time: number): number {
    const { spot, forward } = this.setting;
    let [level, since] = [spot, 0];
    for (const { time: paid, fraction, amount } of forward.drops) {
      if (paid > time) break;
      level = Math.max(
        1e-6 * spot,
        level * Math.exp(forward.carry({ from: since, to: paid })) * (1 - fraction) - amount,
      );
      since = paid;
    }
    return level * Math.exp(forward.carry({ from: since, to: time }));
  }

  /** Where a row's nodes are: the first, as ln(S / `spot`), and how many there are in a unit of that. */
  placesAt(time: number): { first: number; density: number } {
    const { spot, forward } = this.setting;
    const deviation = this.deviationAt(time);
    const centre = Math.log((this.levelAt(time) + forward.setAside(time)) / spot);
    return {
      first: centre - ROW.below * deviation,
      density: (ROW.nodes - 1) / (ROW.below + ROW.above) / deviation,
    };
  }

  private nextTime(from: number): number {
    const { table, forward } = this.setting;
    const span =
      this.coarseness *
      clamp(STEP.time * from, TIME.first / 4, Math.max(TIME.longest, TIME.shareLater * from));
    const knots = [...table.times.slice(0, -1), ...forward.drops.map(({ time }) => time)];
    const knot = knots.reduce((first, time) => (time > from && time < first ? time : first), Infinity);
    return knot - from <= span ? knot : from + Math.min(span, (knot - from) / 2);
  }

  /** `reach` is how far ln S diffuses in a step. */
  private conditionalMeans(reach: number): Float64Array {
    const { mass, moment } = this.density.moments();
    const last = mass.length - 1;
    // Neighbours cancel the scheme's shortest wave.
    const smoothed = (values: Float64Array, i: number): number =>
      values[i - 1] + 2 * values[i] + values[i + 1];
    let [low, high] = [0, last];
    for (let tail = mass[0]; tail < TAIL && low < last - 1;) tail += mass[++low];
    for (let tail = mass[last]; tail < TAIL && high > low;) tail += mass[--high];
    const logarithms = mass.map((_, node) => {
      const i = clamp(clamp(node, low, high), 1, last - 1);
      const total = smoothed(mass, i);
      return Math.log(
        total > 0 ? clamp(smoothed(moment, i) / total, RATIO.least, RATIO.most) : this.ratios[i],
      );
    });
    // A step cannot follow the leverage's waves that are shorter than its reach, and would feed them back ever larger.
    // Blurring what a first blur took away puts back the long ones.
    const once = blurred(logarithms, this.density.xs, BLUR * reach);
    const lost = blurred(
      logarithms.map((value, i) => value - once[i]),
      this.density.xs,
      BLUR * reach,
    );
    return once.map((value, i) => Math.exp(value + lost[i]));
  }

  private widen(deviation: number): void {
    const [before, xs] = [[...this.density.xs], nodesInX(deviation, this.coarseness)];
    [this.ratios, this.trends] = [this.ratios, this.trends].map(([...values]) =>
      xs.map((x) => lookUp(before, values, x)),
    );
    this.density.remap(xs);
    this.gridDeviation = deviation;
  }

  private step(from: number): void {
    const { table, heston, forward } = this.setting;
    const to = this.nextTime(from);
    if (this.deviationAt(to) > GRID.growth * this.gridDeviation) this.widen(this.deviationAt(to));
    const { density, ratios, trends } = this;
    const [span, middle] = [to - from, (from + to) / 2];
    const reach = Math.sqrt(accrued(this.variance, from, to));
    const [level, setAside, row] = [
      this.levelAt(middle),
      forward.setAside(middle),
      table.values[rowOf(table, middle)],
    ];
    const variances = density.xs.map(
      (x, i) =>
        lookUp(table.spots, row, x * level + setAside) ** 2 /
        ratios[i] /
        Math.exp(clamp((trends[i] * span) / 2, -0.1, 0.1)),
    );
    const mean = this.meanAt(middle);
    density.advance(
      {
        variances,
        pull: (heston.kappa * heston.theta) / mean,
        scatter: heston.xi ** 2 / mean,
        rho: heston.rho,
      },
      span,
    );
    const found = this.conditionalMeans(reach);
    this.trends = found.map((ratio, i) => (trends[i] + Math.log(ratio / ratios[i]) / span) / 2);
    this.ratios = found;
    const cash = forward.drops.find(({ time }) => time === to)?.amount ?? 0;
    if (cash > 0) {
      density.remap(density.xs, (x) => 1 + (x - 1) / (1 + cash / this.levelAt(to)));
      this.ratios = this.conditionalMeans(reach);
    }
    this.times.push(to);
    this.rows.push(this.onEvenNodes(to));
  }

  private onEvenNodes(time: number): Float64Array {
    const { spot, forward } = this.setting;
    const [{ xs }, { ratios }] = [this.density, this];
    const [{ first, density }, level, setAside] = [
      this.placesAt(time),
      this.levelAt(time),
      forward.setAside(time),
    ];
    return tabulate(ROW.nodes, (k) => {
      const x = (spot * Math.exp(first + k / density) - setAside) / level;
      const i = intervalOf(xs, x);
      return ratios[i] + (ratios[i + 1] - ratios[i]) * clamp((x - xs[i]) / (xs[i + 1] - xs[i]), 0, 1);
    });
  }

  /** Its steps do not depend on how far it is asked to go, so what was found before stays. Returns the number of rows up to there. */
  *extendTo(time: number): Work<number> {
    const { times } = this;
    while (times[times.length - 1] < time) {
      this.step(times[times.length - 1]);
      if (times.length > FAILURE.firstStep && !(this.density.negativeMass() < FAILURE.negativeMass))
        this.validUntil = Math.min(this.validUntil, times[times.length - 2]);
      yield;
    }
    if (time > this.validUntil)
      throw new InputError(
        "model",
        this.setting.heston,
        "is too violent for a leverage to be found: lower xi, or bring rho nearer to 0",
      );
    return times.findIndex((each) => each >= time) + 1;
  }
}
