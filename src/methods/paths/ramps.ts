// Ramps in place of a script's conditions. Adjoints need them, and two runs in different steps differ far less with them.
import { Value } from "../../compute/kernel/builder.js";
import { LANES } from "../../compute/kernel/program.js";
import { Tables } from "../../compute/kernel/tables.js";
import type { Deal } from "../../finance/products/deal.js";
import type { ComputedShape } from "../../finance/script/event-shape.js";
import { ramp, rampsOf, type Variation } from "../../finance/script/smoothing.js";
import { hasOwnPayTime, SLOTS } from "./ledger.js";
import type { PathShape } from "./path-shape.js";
import { isRight } from "./rights.js";
import type { PathRow } from "./scenario.js";

/** Each ramp has slots for the sum, the count and the least of its gaps that are not 0, and for the count of those that are. */
export const RAMP_SLOTS = 4;
const NO_GAP = 1e30;
/** A ramp's width, as a share of its comparison's mean gap. */
export const RAMP_WIDTH = 0.25;
/** Smoothing that moves the price by more than this share of the size has met something that is no plain trigger. */
export const MOST_DISTORTION = 0.01;

/** One for each ramp. Undefined if the product cannot be smoothed. */
export function variationsOf({ script: { traces } }: Deal): Variation[] | undefined {
  if (traces.some(({ effects }) => effects.some((effect) => isRight(effect) || hasOwnPayTime(effect))))
    return undefined;
  return rampsOf(traces.map(({ shape }) => shape))?.flatMap((own) => [...own.values()]);
}

export class RampSite {
  private readonly ramps: { event: number; place: number; variation: Variation }[];

  /** Write it before the loop over paths. */
  constructor(
    private readonly tables: Tables<PathRow>,
    private readonly shape: PathShape,
  ) {
    this.ramps = (rampsOf(shape.events) ?? []).flatMap((own, event) =>
      [...own].map(([place, variation]) => ({ event, place, variation })),
    );
    for (let k = 0; k < this.slots; k++)
      tables.kernel.store(SLOTS.own + k, k % RAMP_SLOTS === 2 ? NO_GAP : 0);
  }

  get slots(): number {
    return RAMP_SLOTS * this.ramps.length;
  }

  /** A comparison's degree, if it has a ramp. While the ramps have no width yet, it also notes how large its gaps are. */
  smoothed(event: number, place: number, gapOf: () => Value): Value | undefined {
    const number = this.ramps.findIndex((each) => each.event === event && each.place === place);
    if (number < 0) return undefined;
    const { tables } = this;
    const { kernel } = tables;
    const gap = gapOf();
    kernel.when(tables.whole((row) => Number(row.steepness?.length === 0)).gt(0), () => {
      const [size, at] = [gap.abs(), SLOTS.own + RAMP_SLOTS * number];
      const isSome = size.gt(0);
      [size, isSome.select(1, 0), isSome.select(size, NO_GAP), isSome.select(0, 1)].forEach((value, k) =>
        kernel.store(at + k, k === 2 ? kernel.load(at + k).min(value) : kernel.load(at + k).add(value)),
      );
    });
    const steepness = tables.constant((row) => row.steepness?.[number] ?? NO_GAP);
    return ramp(
      (this.shape.events[event].nodes[place] as ComputedShape).op,
      gap,
      steepness,
      this.ramps[number].variation,
    );
  }
}

/** The gaps of each comparison, from items that were run with no ramps yet. */
export class RampScales {
  private readonly seen: Record<"sum" | "count" | "least" | "ties", number>[];

  constructor(private readonly variations: readonly Variation[]) {
    this.seen = variations.map(() => ({ sum: 0, count: 0, least: NO_GAP, ties: 0 }));
  }

  add(slots: Float32Array): void {
    this.seen.forEach((own, number) => {
      for (let at = LANES * (SLOTS.own + RAMP_SLOTS * number), end = at + LANES; at < end; at++) {
        own.sum += slots[at];
        own.count += slots[at + LANES];
        own.least = Math.min(own.least, slots[at + 2 * LANES]);
        own.ties += slots[at + 3 * LANES];
      }
    });
  }

  /** False if a continuous quantity often stands exactly on its level, where a ramp would answer ½. */
  get areUsable(): boolean {
    return this.seen.every(
      ({ ties, count }, k) => this.variations[k] !== "continuous" || ties <= 1e-3 * count,
    );
  }

  /** For ramps of this share of the mean gap, or for separate values of the least. One that blends two spans their whole gap. */
  steepness(share: number): number[] {
    return this.seen.map(({ sum, count, least }, k) => {
      const variation = this.variations[k];
      const scale = variation === "continuous" ? sum / count : count > 0 ? least : 1;
      return 1 / (scale * (variation === "blended" ? 1 : share));
    });
  }
}
