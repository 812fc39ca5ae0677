// Value at risk by historical simulation. All days are valued on few paths, and only those near the worst on more.
import { clamp, maxOf, sumOf } from "../../base/numerics/arrays.js";
import { type Amount, boundOf, noiseOf, widened } from "../../methods/paths/amount.js";
import type { Sum } from "./sums.js";

/** The bound aimed for, as a share of the figure. */
const AIM = 0.02;
const MOST = { looks: 3, growth: 64, paths: 2 ** 18 };

interface Tail extends Record<"value" | "expectedShortfall" | "errorEstimate", number> {
  /** The days that may be among the worst. */
  near: number[];
}

function tailOf(days: readonly Amount[], confidence: number): Tail {
  const count = Math.max(1, Math.ceil(days.length * (1 - confidence) - 1e-9));
  const [own, low, high] = [0, -1, 1].map((side) => {
    const losses = days.map((day) => side * boundOf(day) - day.value);
    const worst = losses.toSorted((a, b) => b - a).slice(0, count);
    return { losses, value: worst[count - 1] + 0, mean: sumOf(worst, (loss) => loss) / count };
  });
  return {
    value: own.value,
    expectedShortfall: own.mean,
    errorEstimate: Math.max(
      high.value - own.value,
      own.value - low.value,
      high.mean - own.mean,
      own.mean - low.mean,
    ),
    near: [...days.keys()].filter((day) => high.losses[day] >= low.value),
  };
}

/** `look` values these days again, on so many paths. */
export async function valueAtRisk(
  first: readonly Sum[],
  { confidence, paths: firstPaths, isRough }: { confidence: number; paths: number; isRough?: boolean },
  look: (days: number[], paths: number) => Promise<Sum[]>,
): Promise<Omit<Tail, "near"> & { days: Sum[] }> {
  let days = [...first];
  const seen = new Map<number, Sum>();
  for (let looks = 0, paths = firstPaths; ; looks++) {
    const { near, ...tail } = tailOf(days, confidence);
    const noise = maxOf(near.map((day) => noiseOf(days[day])));
    const aim = AIM * Math.abs(tail.value);
    const isNoisy = tail.errorEstimate > aim && noise > tail.errorEstimate / 3 && paths < MOST.paths;
    if (looks === MOST.looks || !(isNoisy || (isRough && near.some((day) => !seen.has(day)))))
      return { ...tail, days };
    // Half of the aim is left for the bias.
    paths = Math.min(
      MOST.paths,
      paths * clamp(2 ** Math.ceil(2 * Math.log2((2 * noise) / aim)) || 1, 2, MOST.growth),
    );
    (await look(near, paths)).forEach((sum, k) => seen.set(near[k], sum));
    // The worst days move the market most, so their bias stands for that of the others.
    const bias = maxOf([...seen].map(([day, sum]) => boundOf(sum) - noiseOf(sum) - first[day].floor));
    days = first.map((sum, day) => seen.get(day) ?? { ...sum, ...widened(sum, Math.max(0, bias)) });
  }
}
