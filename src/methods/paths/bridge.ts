// A path's normal numbers. Sobol's points fix each factor's Brownian motion at a few times, coarsest first, and the
// path's own generator fills the steps between them. Each lane is one scramble of the same points.
import type { Value, Variable } from "../../compute/kernel/builder.js";
import { normalFrom } from "../../compute/kernel/maths.js";
import { scrambled, streamFrom, type Words } from "../../compute/kernel/random.js";
import { sobolPoint } from "../../compute/kernel/sobol.js";
import { Rows, type Tables } from "../../compute/kernel/tables.js";
import type { Split, Timeline } from "./timeline.js";

export interface Randomness {
  /** The path's place in Sobol's sequence. */
  index: Value;
  scramble: Words;
  /** The path's own. */
  seed: Words;
  /** Where Sobol's table starts among the words. */
  tableAt: number;
}

/** Write it at the start of a path. */
export class Bridge {
  /** For each factor: what is left of its increment over this segment, and those over the intervals that wait. */
  private readonly stacks: Variable[][];
  private readonly splits: Rows<Split>;
  private readonly fill?: () => Value;

  constructor(
    private readonly tables: Tables,
    { segments, factors, depth, isStepped }: Timeline,
    private readonly randomness: Randomness,
  ) {
    this.stacks = Array.from({ length: factors }, () =>
      Array.from({ length: depth }, () => tables.kernel.variable(0)),
    );
    this.splits = new Rows(tables, () => segments.flatMap(({ splits }) => splits));
    if (isStepped || segments.some(({ steps }) => steps.length > 1)) this.fill = streamFrom(randomness.seed);
  }

  /** Starts a segment, with `count` splits. */
  open(count: Value): void {
    const { kernel } = this.tables;
    const { stacks, splits } = this;
    const { index, scramble, tableAt } = this.randomness;
    for (const stack of stacks) stack.slice(1).forEach((below, k) => stack[k].set(below.get()));
    kernel.when(count.gt(0), () =>
      kernel.repeat(count, () => {
        const [share, deviation] = [
          splits.column((split) => split.share),
          splits.column((split) => split.deviation),
        ];
        const first = splits.column(({ rank }) => rank * stacks.length).toWhole();
        stacks.forEach((stack, factor) => {
          const dimension = first.add(factor);
          const normal = normalFrom(scrambled(sobolPoint(index, dimension, tableAt), scramble, dimension));
          const [whole, ...waiting] = stack.map((variable) => variable.get());
          const part = whole.mul(share).add(normal.mul(deviation));
          const pushed = [part, whole.sub(part), ...waiting];
          stack.forEach((variable, k) => variable.set(pushed[k]));
        });
        splits.next();
      }),
    );
  }

  /** Standard normal numbers for a step whose length has this `root`, and is this `share` of what is left of the segment. */
  draw(root: Value, share: Value): Value[] {
    const { fill } = this;
    const pull = (fill ? share : root.kernel.valueOf(1)).div(root);
    const freedom = share.from(1).max(0).sqrt();
    return this.stacks.map(([rest]) => {
      if (!fill) return rest.get().mul(pull);
      const normal = rest.get().mul(pull).add(normalFrom(fill()).mul(freedom));
      rest.update((left) => left.sub(normal.mul(root)));
      return normal;
    });
  }
}
