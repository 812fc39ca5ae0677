// A root of a costly function that may be flat in places, and is known only so well.
import { clamp } from "./arrays.js";

export interface Point {
  at: number;
  value: number;
}

export interface Search {
  first: number;
  /** The first step. */
  stride: number;
  low: number;
  high: number;
  /** A value this near to 0 is a root. */
  near: number;
}

const MOST_POINTS = 40;
/** Beyond the points so far it goes at most this many times their span. */
const REACH = 8;

/** Between the nearest two points of opposite sign. After one that gained little it halves their gap. */
function inside(sorted: Point[], best: Point, isSlow: boolean): number | undefined {
  const changes = sorted
    .slice(1)
    .flatMap((point, k) => (point.value * sorted[k].value < 0 ? [[sorted[k], point]] : []));
  const [left, right] = changes.find((pair) => pair.includes(best)) ?? changes[0] ?? [];
  return left && left.at + (right.at - left.at) * (isSlow ? 0.5 : left.value / (left.value - right.value));
}

function outside(sorted: Point[], { low, high }: Search): number | undefined {
  const span = sorted[sorted.length - 1].at - sorted[0].at;
  const ends = [sorted, sorted.toReversed()].flatMap(([end, next]) => {
    const outwards = Math.sign(end.at - next.at);
    const secant = (end.value * Math.abs(end.at - next.at)) / (next.value - end.value);
    const at = clamp(end.at + outwards * Math.min(secant > 0 ? secant : Infinity, REACH * span), low, high);
    return at === end.at
      ? []
      : {
          at,
          promise: secant > 0 && secant < Infinity ? Math.abs(end.value) : Infinity,
          distance: Math.abs(end.at),
        };
  });
  return ends.sort((a, b) => a.promise - b.promise || a.distance - b.distance)[0]?.at;
}

/** All points that it tried, the best first. */
export async function roughRoot(valueAt: (at: number) => Promise<number>, search: Search): Promise<Point[]> {
  const { first, stride, high, near } = search;
  const points: Point[] = [];
  for (let at: number | undefined = first; at !== undefined && points.length < MOST_POINTS;) {
    const [before, value]: [Point | undefined, number] = [points[0], await valueAt(at)];
    points.push({ at, value });
    points.sort((a, b) => Math.abs(a.value) - Math.abs(b.value));
    if (!before) at = first + stride <= high ? first + stride : first - stride;
    else if (Math.abs(points[0].value) <= near) break;
    else {
      const sorted = points.toSorted((a, b) => a.at - b.at);
      at =
        inside(sorted, points[0], points.length > 2 && Math.abs(value) > Math.abs(before.value) / 2) ??
        outside(sorted, search);
    }
  }
  return points;
}
