// Builds passes of the folded process from a resolution: spacing, batches, steps and zooms.
import type { Leg } from "../contract/problem.js";
import type { Dynamics, Grid, Lattice } from "../models/model.js";
import { dynamicsOf } from "../models/registry.js";
import type { Pass, Plan } from "./plan.js";
import { type Span, spansOf } from "./timeline.js";

export interface Resolution {
  /** In deviations. */
  spacing: number;
  nodes: Grid["nodes"];
  zooms: number;
  /** The number of batches in each span of the timeline. */
  batches: (spans: readonly Span[]) => number[];
  steps: number;
  stride: number;
}

/** What is to be priced: the legs, and further times at which a batch must end. */
export interface Task {
  legs: readonly (Leg & { dynamics: Dynamics })[];
  knots: readonly number[];
}

export function taskOf(legs: readonly Leg[], knots: readonly number[] = []): Task {
  return { legs: legs.map((leg) => ({ ...leg, dynamics: dynamicsOf(leg.problem) })), knots };
}

/** One pass for each leg. */
export function planAt({ legs, knots }: Task, resolution: Resolution): Plan {
  const { spacing, nodes, zooms, steps, stride } = resolution;
  return legs.map(({ weight, problem, dynamics }) => {
    // A set number of nodes must span each leg's own width.
    const ownSpacing =
      typeof nodes === "number" ? (spacing * dynamics.width) / legs[0].dynamics.width : spacing;
    const lattices: Lattice[] = Array.from({ length: zooms + 1 }, (_, zoom) =>
      dynamics.lattice({ spacing: ownSpacing, zoom, nodes }),
    );
    const spans = spansOf(problem, knots, zooms);
    const batches = resolution.batches(spans);
    const segments = spans.map(({ from, to, zoom }, i) => ({
      from,
      to,
      batches: batches[i],
      steps,
      lattice: lattices[zoom],
    }));
    const pass: Pass = { problem, segments, lattice: lattices[0], stride, smoothsKinks: true };
    return { weight, pass };
  });
}

/**
 * Richardson extrapolation. The coarse terms have `ratio` times the batch length and the squared spacing,
 * so the exercise error, O(1/batches), and the grid error, O(spacing²), cancel together.
 */
export function extrapolate<T extends { weight: number }>(
  fine: readonly T[],
  coarse: readonly T[],
  ratio = 2,
): T[] {
  return [
    ...fine.map((term) => ({ ...term, weight: (term.weight * ratio) / (ratio - 1) })),
    ...coarse.map((term) => ({ ...term, weight: -term.weight / (ratio - 1) })),
  ];
}
