/** Weights that turn the values at `first`, `first + 1`, … into one number. */
export interface Stencil {
  first: number;
  weights: number[];
}

/** The i with nodes[i] ≤ x < nodes[i + 1], held within the first and the last interval. */
export function intervalOf(nodes: ArrayLike<number>, x: number): number {
  let low = 0;
  let high = nodes.length - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (nodes[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

function firstOfStencil(nodes: ArrayLike<number>, x: number, points: number): number {
  const i = intervalOf(nodes, x);
  const nearerRight = points % 2 === 1 && x - nodes[i] > nodes[i + 1] - x ? 1 : 0;
  return Math.max(0, Math.min(nodes.length - points, i + nearerRight - ((points - 1) >> 1)));
}

/** Lagrange interpolation inside the nodes; a straight line outside, where a polynomial would run away. */
export function valueStencil(nodes: ArrayLike<number>, x: number, order = 4): Stencil {
  const points = x < nodes[0] || x > nodes[nodes.length - 1] ? 2 : Math.min(order, nodes.length);
  const first = firstOfStencil(nodes, x, points);
  const weights: number[] = [];
  for (let j = first; j < first + points; j++) {
    let weight = 1;
    for (let k = first; k < first + points; k++)
      if (k !== j) weight *= (x - nodes[k]) / (nodes[j] - nodes[k]);
    weights.push(weight);
  }
  return { first, weights };
}

/** Value, first and second derivative at x of the quartic through the five nearest nodes, or of a line outside. */
export function derivativeStencils(nodes: ArrayLike<number>, x: number): [Stencil, Stencil, Stencil] {
  const points = x < nodes[0] || x > nodes[nodes.length - 1] ? 2 : 5;
  const first = firstOfStencil(nodes, x, points);
  const [value, slope, curvature]: number[][] = [[], [], []];
  for (let j = first; j < first + points; j++) {
    let p = 1;
    let dp = 0;
    let ddp = 0;
    for (let k = first; k < first + points; k++) {
      if (k === j) continue;
      const gap = nodes[j] - nodes[k];
      const factor = (x - nodes[k]) / gap;
      ddp = ddp * factor + (2 * dp) / gap;
      dp = dp * factor + p / gap;
      p *= factor;
    }
    value.push(p);
    slope.push(dp);
    curvature.push(ddp);
  }
  return [
    { first, weights: value },
    { first, weights: slope },
    { first, weights: curvature },
  ];
}

export function applyStencil({ first, weights }: Stencil, values: ArrayLike<number>, offset = 0): number {
  let sum = 0;
  for (let k = 0; k < weights.length; k++) sum += weights[k] * values[offset + first + k];
  return sum;
}
