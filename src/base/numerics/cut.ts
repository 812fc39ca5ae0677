// A function that is cut off between two nodes leaves an error that swings with the place of the cut.
// The Euler-Maclaurin formula gives that error to third order, so that it can be added back.

/** Value, slope and curvature at a cut, in nodes and towards the side that is kept. */
export type Shape = readonly [step: number, kink: number, bend: number];

/** What to add at the first kept node, which is `depth` from the cut, and at the node on the other side. */
export function cutCorrection(depth: number, [step, kink, bend]: Shape): [kept: number, other: number] {
  const [first, second, third] = [
    depth - 0.5,
    depth * (depth - 1) + 1 / 6,
    depth * (depth - 0.5) * (depth - 1),
  ];
  const mass = first * step + (second * kink) / 2 + (third * bend) / 6;
  const kept = (second * step) / 2 + (third * kink) / 3 + mass * (1 - depth);
  return [kept, mass - kept];
}

/** The same to fourth order, for the nodes from two beyond the cut to the second that is kept. */
export function wideCutCorrection(depth: number, shape: Shape): number[] {
  const [step, kink] = shape;
  const [kept, other] = cutCorrection(depth, shape);
  const third = depth * (depth - 0.5) * (depth - 1);
  const fourth = (depth * (depth - 1)) ** 2 - 1 / 30;
  // The second and third moments about the cut that those two nodes leave unmatched.
  const square = (third * step) / 3 + (fourth * kink) / 4 - kept * depth ** 2 - other * (depth - 1) ** 2;
  const cube = (fourth * step) / 4 - kept * depth ** 3 - other * (depth - 1) ** 3;
  const [second, last] = [square / 2, (cube - 3 * depth * square) / 6];
  return [-last, other + second + 3 * last, kept - 2 * second - 3 * last, second + last];
}

/** From the values at the first three kept nodes. */
export function shapeAtCut(depth: number, first: number, second: number, third: number): Shape {
  const bend = first - 2 * second + third;
  const slope = second - first - bend / 2;
  return [first - depth * slope + (depth * depth * bend) / 2, slope - depth * bend, bend];
}
