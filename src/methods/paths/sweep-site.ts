// What a kernel with adjoints adds to a path: parameters that stand at 0 and only serve to be differentiated.

import { Value } from "../../compute/kernel/builder.js";
import { Tables, Walk } from "../../compute/kernel/tables.js";
import type { StepBlock } from "../../finance/models/path-model.js";
import type { PathShape } from "./path-shape.js";
import type { PathRow, PlacedStep, SweepData, Tangent } from "./scenario.js";

const sweepOf = ({ sweep }: PathRow): SweepData => sweep as SweepData;
const offset = ({ along }: SweepData, direction?: number): number =>
  along && along.direction === direction ? along.by : 0;

export class SweepSite {
  /** Their numbers have adjoints. */
  readonly parameters: Tables<PathRow>;

  /** Write it before the loop over paths. */
  constructor(
    private readonly tables: Tables<PathRow>,
    private readonly shape: PathShape,
    firstSlot: number,
  ) {
    const { kernel } = tables;
    const first = kernel.valueOf(firstSlot, "u32");
    this.parameters = tables.withParameters(first);
    kernel.repeat(tables.size(), (done) => kernel.store(first.add(done), 0));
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
