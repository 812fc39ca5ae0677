// A path's normal numbers. Sobol's points fix each factor's Brownian motion at a few times, coarsest first, and the
// path's own generator fills the steps between them. Each lane is one scramble of the same points.
import type { Value, Variable } from "../../compute/kernel/builder.js";
import { normalFrom } from "../../compute/kernel/maths.js";
import { scrambled, streamFrom, type Words } from "../../compute/kernel/random.js";
import { sobolPoint, sobolTable } from "../../compute/kernel/sobol.js";
import { type Tables, Walk } from "../../compute/kernel/tables.js";
import { bridgeLevels, type Split, type Timeline } from "./timeline.js";

export interface Randomness {
  /** The path's place in Sobol's sequence. */
  index: Value;
  scramble: Words;
  /** The path's own. */
  seed: Words;
}

export interface Drawing {
  draws: number;
  /** Whether any step lies between Sobol's points. */
  fills: boolean;
}

export const drawingOn = ({ draws, steps, segments }: Timeline): Drawing => ({
  draws,
  fills: draws * steps > segments.length,
});

/** Write it at the start of a path. */
export class Bridge {
  /** For each factor: what is left of its increment over this segment, and those over the intervals that wait. */
  private readonly stacks: Variable[][];
  private readonly splits: Walk<Split>;
  private readonly fill: () => Value;

  constructor(
    private readonly tables: Tables<Timeline>,
    factors: number,
    private readonly randomness: Randomness,
  ) {
    const depth = bridgeLevels(factors) + 1;
    this.stacks = Array.from({ length: factors }, () =>
      Array.from({ length: depth }, () => tables.kernel.variable(0)),
    );
    this.splits = tables.walk(({ segments }) => segments.flatMap(({ splits }) => splits));
    this.fill = streamFrom(randomness.seed);
  }

  /** Starts a segment, with `count` splits. */
  open(count: Value): void {
    const { stacks, splits, tables } = this;
    const { kernel } = tables;
    const { index, scramble } = this.randomness;
    const dimensions = stacks.length << bridgeLevels(stacks.length);
    const table = tables.whole(() => sobolTable(dimensions));
    for (const stack of stacks) stack.slice(1).forEach((below, k) => stack[k].set(below.get()));
    kernel.when(count.gt(0), () =>
      kernel.repeat(count, () => {
        const [share, deviation] = [
          splits.own((split) => split.share),
          splits.own((split) => split.deviation),
        ];
        const first = splits
          .own(({ rank }) => rank)
          .toWhole()
          .mul(stacks.length);
        stacks.forEach((stack, factor) => {
          const dimension = first.add(factor);
          const normal = normalFrom(scrambled(sobolPoint(index, dimension, table), scramble, dimension));
          const [whole, ...waiting] = stack.map((variable) => variable.get());
          const part = whole.mul(share).add(normal.mul(deviation));
          const pushed = [part, whole.sub(part), ...waiting];
          stack.forEach((variable, k) => variable.set(pushed[k]));
        });
        splits.next();
      }),
    );
  }

  /**
   * Standard normal numbers for a step that has this `root` of its length, and is made of `draws` equal parts. `left` counts
   * such parts to the end of the segment. The last takes what remains, and draws nothing.
   */
  draw(root: Value, draws: Value, left: Variable, fills = true): Value[] {
    const { kernel } = this.tables;
    const before = this.stacks.map(([rest]) => rest.get());
    if (!fills) return before.map((rest) => rest.mul(root.into(1)));
    const rootOfPart = root.div(draws.toFloat().sqrt());
    kernel.repeat(draws, () => {
      const parts = left.get();
      const kept = parts.into(1).from(1).max(0);
      left.set(parts.sub(1));
      for (const [rest] of this.stacks) rest.update((old) => old.mul(kept));
      kernel.when(parts.gt(1), () => {
        const deviation = kept.sqrt().mul(rootOfPart);
        for (const [rest] of this.stacks)
          rest.update((old) => old.sub(normalFrom(this.fill()).mul(deviation)));
      });
    });
    return this.stacks.map(([rest], k) => before[k].sub(rest.get()).mul(root.into(1)));
  }
}
