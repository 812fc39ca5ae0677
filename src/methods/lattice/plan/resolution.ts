// Builds passes of the folded process from a resolution: spacing, batches, steps and zooms.
import type { Pass } from "../host/pass.js";
import type { Grid, Lattice } from "../../../finance/models/model.js";
import { maxOf } from "../../../base/numerics/arrays.js";
import type { Task } from "./task.js";
import { type Span, spansOf } from "./timeline.js";

export interface Resolution {
  /** In deviations. */
  spacing: number;
  nodes: Grid["nodes"];
  /** Around today. Without it there are none anywhere. */
  zooms?: number;
  /** Over the whole life, before zooms add theirs. */
  batches: number;
  steps: number;
  stride: number;
}

/** One pass for each problem. `share` deals the batches out among the spans of the timeline. */
export function passesAt(
  { problems, dynamics, knots }: Task,
  { spacing, nodes, zooms, steps, stride }: Resolution,
  share: (spans: readonly Span[]) => number[],
): Pass[] {
  return problems.map((problem, p) => {
    // A set number of nodes must span each problem's own width.
    const ownSpacing =
      typeof nodes === "number" ? (spacing * dynamics[p].width) / dynamics[0].width : spacing;
    const spans = spansOf(problem, knots, zooms);
    const lattices: Lattice[] = Array.from({ length: maxOf(spans.map(({ zoom }) => zoom)) + 1 }, (_, zoom) =>
      dynamics[p].lattice({ spacing: ownSpacing, zoom, nodes }),
    );
    const batches = share(spans);
    const segments = spans.map(({ from, to, zoom }, i) => ({
      from,
      to,
      batches: batches[i],
      steps,
      lattice: lattices[zoom],
    }));
    return { weight: problem.weight, problem, segments, lattice: lattices[0], stride, smoothsKinks: true };
  });
}

/**
 * Richardson extrapolation. The coarse passes have `ratio` times the batch length and the squared spacing,
 * so the exercise error, O(1/batches), and the grid error, O(spacing²), cancel together.
 */
export function extrapolate<T extends Pass>(fine: readonly T[], coarse: readonly T[], ratio = 2): T[] {
  return [
    ...fine.map((pass) => ({ ...pass, weight: (pass.weight * ratio) / (ratio - 1) })),
    ...coarse.map((pass) => ({ ...pass, weight: -pass.weight / (ratio - 1) })),
  ];
}
