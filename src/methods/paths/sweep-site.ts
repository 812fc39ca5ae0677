// What a kernel with adjoints adds to a path: ramps for its conditions, and parameters that stand at 0 and only serve to be
// differentiated.

import { Value } from "../../compute/kernel/builder.js";
import { Tables, Walk } from "../../compute/kernel/tables.js";
import type { StepBlock } from "../../finance/models/path-model.js";
import type { ComputedShape } from "../../finance/script/event-shape.js";
import { type Variation, ramp, rampsOf } from "../../finance/script/smoothing.js";
import { SLOTS } from "./ledger.js";
import type { PathShape } from "./path-shape.js";
import type { PathRow, PlacedStep, SweepData, Tangent } from "./scenario.js";

/** Each ramp has slots for the sum, the count and the least of its gaps that are not 0, and for the count of those that are. */
export const RAMP_SLOTS = 4;
export const NO_GAP = 1e30;

const sweepOf = ({ sweep }: PathRow): SweepData => sweep as SweepData;
const offset = ({ along }: SweepData, direction?: number): number =>
  along && along.direction === direction ? along.by : 0;

export class SweepSite {
  /** Their numbers have adjoints. */
  readonly parameters: Tables<PathRow>;
  private readonly ramps: { event: number; place: number; variation: Variation }[];

  /** Write it before the loop over paths. */
  constructor(
    private readonly tables: Tables<PathRow>,
    private readonly shape: PathShape,
  ) {
    const { kernel } = tables;
    this.ramps = (rampsOf(shape.events) ?? []).flatMap((own, event) =>
      [...own].map(([place, variation]) => ({ event, place, variation })),
    );
    const first = kernel.valueOf(SLOTS.own + RAMP_SLOTS * this.ramps.length, "u32");
    this.parameters = tables.withParameters(first);
    kernel.repeat(tables.size(), (done) => kernel.store(first.add(done), 0));
    for (let k = 0; k < RAMP_SLOTS * this.ramps.length; k++)
      kernel.store(SLOTS.own + k, k % RAMP_SLOTS === 2 ? NO_GAP : 0);
  }

  /** A comparison's degree, if it has a ramp. While the ramps have no width yet, it also notes how large its gaps are. */
  smoothed(event: number, place: number, gapOf: () => Value): Value | undefined {
    const number = this.ramps.findIndex((each) => each.event === event && each.place === place);
    if (number < 0) return undefined;
    const { tables } = this;
    const { kernel } = tables;
    const gap = gapOf();
    kernel.when(tables.whole((row) => Number(sweepOf(row).steepness.length === 0)).gt(0), () => {
      const [size, at] = [gap.abs(), SLOTS.own + RAMP_SLOTS * number];
      const isSome = size.gt(0);
      [size, isSome.select(1, 0), isSome.select(size, NO_GAP), isSome.select(0, 1)].forEach((value, k) =>
        kernel.store(at + k, k === 2 ? kernel.load(at + k).min(value) : kernel.load(at + k).add(value)),
      );
    });
    const steepness = tables.constant((row) => sweepOf(row).steepness[number] ?? NO_GAP);
    return ramp(
      (this.shape.events[event].nodes[place] as ComputedShape).op,
      gap,
      steepness,
      this.ramps[number].variation,
    );
  }

  /**
   * Write it at the start of a path. The result adds to what a step reads from a block each of its tangents, times a
   * parameter. That parameter's adjoint is the derivative along the tangent.
   */
  tangentsOf(asset: number, steps: Walk<PlacedStep>): (...read: Parameters<StepBlock<unknown>>) => Value {
    const { tables, parameters } = this;
    const { kernel } = tables;
    let blockOf: Parameters<StepBlock<unknown>>[0] | undefined;
    const on = (row: PathRow, step: number): Tangent[] => {
      const { tangents, moved } = sweepOf(row);
      const byAsset = tangents.get(step) ?? [];
      tangents.set(step, byAsset);
      return (byAsset[asset] ??= moved.flatMap(({ up, down, distance }, direction) => {
        const [high, low] = [up, down].map((data) => blockOf?.(data.assets[asset].numbers, data.steps[step]));
        return high && low && high !== low
          ? { direction, change: high.map((value, k) => (value - low[k]) / (2 * distance)) }
          : [];
      }));
    };
    const walk = tables.walk((row) => row.steps.flatMap((_, step) => on(row, step)));
    return (of, read) => {
      blockOf = of;
      const sum = kernel.variable(0);
      const count = tables
        .along(steps)((row, { number }) => on(row, number).length)
        .toWhole();
      kernel.when(count.gt(0), () =>
        kernel.repeat(count, () => {
          const change = read(
            tables
              .along(walk)((_, tangent) => tangent.change)
              .toWhole(),
          ).detach();
          sum.update((old) =>
            old.add(
              change.mul(parameters.along(walk)((row, { direction }) => offset(sweepOf(row), direction))),
            ),
          );
          walk.next();
        }),
      );
      return sum.get();
    };
  }

  /**
   * A move of the first step, times a parameter. By Stein's identity, the mean of that parameter's adjoint is the second
   * derivative in ln(spot).
   */
  curvature(asset: number, steps: Walk<PlacedStep>, normals: readonly Value[]): Value {
    const { tables, parameters } = this;
    const score = normals
      .slice(0, this.shape.assets.length)
      .map((normal, k) =>
        normal.mul(tables.constant((row) => sweepOf(row).curvatures[asset]?.weights[k] ?? 0)),
      )
      .reduce((a, b) => a.add(b));
    return score.mul(
      parameters.along(steps)((row, { number }) =>
        number === 0 ? offset(sweepOf(row), sweepOf(row).curvatures[asset]?.direction) : 0,
      ),
    );
  }
}
