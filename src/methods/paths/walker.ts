// One asset along a path: its model's steps, its dividends and its extremes.
import type { Value, Variable } from "../../compute/kernel/builder.js";
import { type Tables, Walk } from "../../compute/kernel/tables.js";
import type { PathSite, PathStep, StepBlock } from "../../finance/models/path-model.js";
import type { AssetShape } from "./path-shape.js";
import type { AssetData, PlacedStep } from "./scenario.js";
import * as maths from "../../compute/kernel/maths.js";

/** ln(spot / today's) of an asset that a dividend has left worthless. */
const WORTHLESS = -1e4;

export interface Shocks {
  normals: readonly Value[];
  /** Added to the move of ln(spot). */
  nudge?: Value;
  /** Exponential numbers that place the step's extremes. */
  lows?: Value;
  highs?: Value;
}

/** Gives a kernel a number of the asset's, for the time at which it stands. */
export type AtTime = (of: (asset: AssetData, time: number) => number) => Value;

export class Walker {
  readonly step: PathStep<unknown>;
  readonly extremes: Partial<Record<"lows" | "highs", Variable>> = {};
  /** ln(level / its first value), where the level is the spot less any escrowed dividends. */
  private readonly place: Variable;

  constructor(
    readonly tables: Tables<AssetData>,
    private readonly shape: AssetShape,
    word: PathSite<unknown>["word"],
  ) {
    const { kernel } = tables;
    this.step = shape.scheme.write({ tables: tables.part(({ numbers }) => numbers), maths, word });
    this.place = kernel.variable(0);
    for (const side of ["lows", "highs"] as const)
      if (shape.extremes[side])
        this.extremes[side] = kernel.variable(tables.constant(({ extremes }) => extremes[side]));
  }

  /** All that a path needs to go on from here. */
  get variables(): Variable[] {
    const { factors = [], accruals = [] } = this.step;
    return [this.place, ...Object.values(this.extremes), ...factors, ...accruals];
  }

  private spotAt(place: Value, atTime: AtTime): Value {
    const level = place.exp().mul(this.tables.constant(({ first }) => first));
    return this.shape.isEscrowed ? level.add(atTime(({ forward }, time) => forward.setAside(time))) : level;
  }

  /** After any dividend. */
  spot(atTime: AtTime): Value {
    return this.spotAt(this.place.get(), atTime);
  }

  private watch(low: () => Value, high = low): void {
    this.extremes.lows?.update((old) => old.min(low()));
    this.extremes.highs?.update((old) => old.max(high()));
  }

  advance(
    steps: Walk<PlacedStep>,
    { normals, nudge, lows, highs }: Shocks,
    tangents?: StepBlock<unknown>,
  ): void {
    const { tables } = this;
    const start = this.place.get();
    const within = (place: Value): Value =>
      this.spotAt(place, (of) => tables.along(steps)((asset, { from, to }) => of(asset, (from + to) / 2)));
    const seen = this.shape.isEscrowed
      ? within(start)
          .mul(tables.constant(({ first }) => 1 / first))
          .log()
      : start;
    const span = tables.part(({ numbers }) => numbers).along(steps);
    const read: StepBlock<unknown> = (of, from) => {
      const value = from(span(of).toWhole());
      return tangents ? value.add(tangents(of, from)) : value;
    };
    const { move, variance, jump } = this.step.advance(span, normals, seen, read);
    // The extreme of a Brownian bridge, by inverting its law.
    const extreme = (exponential: Value | undefined, side: number): Value =>
      within(
        move
          .mul(move)
          .add(variance.mul(exponential as Value).mul(2))
          .sqrt()
          .mul(side)
          .add(move)
          .mul(0.5)
          .add(start),
      );
    this.watch(
      () => extreme(lows, -1),
      () => extreme(highs, 1),
    );
    const end = [move, jump, nudge].reduce<Value>((sum, part) => (part ? sum.add(part) : sum), start);
    this.place.set(end);
    if (jump) this.watch(() => within(end));
  }

  /** On a date when some asset pays. */
  payDividend(atTime: AtTime): void {
    const { dividends } = this.shape;
    if (!dividends) return;
    const kept = this.place
      .get()
      .add(atTime((asset, time) => Math.log1p(-(asset.dropOn(time)?.fraction ?? 0))));
    if (dividends === "cash") {
      const cash = atTime((asset, time) => (asset.dropOn(time)?.amount ?? 0) / asset.first);
      const left = kept.exp().sub(cash);
      this.place.set(cash.gt(0).select(left.gt(1e-30).select(left.max(1e-30).log(), WORTHLESS), kept));
    } else this.place.set(kept);
    this.watch(() => this.spot(atTime));
  }
}
