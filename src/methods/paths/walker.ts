// One asset along a path: its model's steps, its dividends and its extremes.
import { type Escrow, escrowOf, type Payment } from "../../finance/contract/dividends.js";
import { accrued } from "../../finance/contract/term-structure.js";
import type { Value, Variable } from "../../compute/kernel/builder.js";
import * as maths from "../../compute/kernel/maths.js";
import type { Tables } from "../../compute/kernel/tables.js";
import type { PathSite, PathStep, StepNumber } from "../../finance/models/path-model.js";
import { pathModelOf } from "../../finance/models/path-models.js";
import type { Asset } from "../../finance/products/parse-market.js";
import type { Scenario } from "./scenario.js";

/** ln(spot / today's) of an asset that a dividend has left worthless. */
const WORTHLESS = -1e4;

export interface Shocks {
  normals: readonly Value[];
  /** Exponential numbers that place the step's extremes. */
  lows?: Value;
  highs?: Value;
}

export class Walker {
  readonly step: PathStep;
  readonly extremes: Partial<Record<"lows" | "highs", Variable>> = {};
  /** ln(level / `first`), where the level is the spot less any escrowed dividends. */
  private readonly place: Variable;
  private readonly first: number;
  private readonly escrow?: Escrow;
  private readonly drops = new Map<number, Payment>();

  constructor(
    private readonly tables: Tables,
    asset: Asset,
    { rate, start }: Scenario,
    watched: Record<"lows" | "highs", boolean>,
    site: Pick<PathSite, "word" | "times">,
  ) {
    const { kernel } = tables;
    const escrow = (this.escrow =
      asset.isEscrowed && asset.dividends.length > 0 ? escrowOf(asset.dividends, rate) : undefined);
    this.first = Math.max(1e-9 * asset.spot, asset.spot - (escrow?.(start) ?? 0));
    for (const dividend of asset.dividends) {
      const { time, fraction, amount } = dividend;
      this.drops.set(time, { time, fraction, amount: escrow ? fraction * escrow(time, true) : amount });
    }
    const carry = (from: number, to: number): number =>
      asset.isFuture ? 0 : accrued(rate, from, to) - accrued(asset.dividendYield, from, to);
    const forward = {
      start,
      drops: [...this.drops.values()],
      setAside: escrow ?? ((): number => 0),
      key: (): string =>
        JSON.stringify([start, rate, asset.dividendYield, asset.dividends, asset.isFuture, asset.isEscrowed]),
    };
    this.step = pathModelOf({ ...asset, spot: this.first }).start({ tables, maths, carry, forward, ...site });
    this.place = kernel.variable(0);
    for (const side of ["lows", "highs"] as const)
      if (watched[side]) this.extremes[side] = kernel.variable(tables.constant(asset.spot));
  }

  /** All that a path needs to go on from here. */
  get variables(): Variable[] {
    const { factors = [], accruals = [] } = this.step;
    return [this.place, ...Object.values(this.extremes), ...factors, ...accruals];
  }

  private spotAt(
    place: Value,
    span: StepNumber,
    escrowAt: (escrow: Escrow, from: number, to: number) => number,
  ): Value {
    const { escrow } = this;
    const level = maths.exp(place).mul(this.tables.constant(this.first));
    return escrow ? level.add(span((from, to) => escrowAt(escrow, from, to))) : level;
  }

  /** At the end of the step, after any dividend. */
  spot(span: StepNumber): Value {
    return this.spotAt(this.place.get(), span, (escrow, _, to) => escrow(to));
  }

  private watch(low: () => Value, high: () => Value): void {
    this.extremes.lows?.update((old) => old.min(low()));
    this.extremes.highs?.update((old) => old.max(high()));
  }

  advance(span: StepNumber, { normals, lows, highs }: Shocks): void {
    const start = this.place.get();
    const within = (place: Value): Value =>
      this.spotAt(place, span, (escrow, from, to) => escrow((from + to) / 2));
    const seen = this.escrow ? maths.log(within(start).mul(this.tables.constant(1 / this.first))) : start;
    const { move, variance, jump } = this.step.advance(span, normals, seen);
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
    const end = start.add(jump ? move.add(jump) : move);
    this.place.set(end);
    if (!jump || !(lows ?? highs)) return;
    const spot = within(end);
    this.watch(
      () => spot,
      () => spot,
    );
  }

  /** `onDate` gives a number for the date on which some asset pays. */
  payDividend(onDate: (of: (time: number) => number) => Value, span: StepNumber): void {
    const { drops } = this;
    if (drops.size === 0) return;
    const kept = this.place.get().add(onDate((time) => Math.log1p(-(drops.get(time)?.fraction ?? 0))));
    if ([...drops.values()].some(({ amount }) => amount > 0)) {
      const cash = onDate((time) => (drops.get(time)?.amount ?? 0) / this.first);
      const left = maths.exp(kept).sub(cash);
      this.place.set(cash.gt(0).select(left.gt(1e-30).select(maths.log(left.max(1e-30)), WORTHLESS), kept));
    } else this.place.set(kept);
    const spot = this.spot(span);
    this.watch(
      () => spot,
      () => spot,
    );
  }
}
