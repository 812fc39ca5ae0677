// The variance a year at each node of a grid that moves through a local volatility.
import { LIMITS } from "../../base/common/limits.js";
import type { LocalVolatility } from "../contract/local-volatility.js";
import type { Frame } from "./frame.js";

const SAMPLES_A_CELL = 6;
/** A table is read again when the grid has moved by this share of its narrowest cell. */
const GLIDE = 0.25;
/** Numbers of past readings that a lattice keeps, as the planner and the ensemble go over it again. */
const MOST_KEPT = 2 ** 16;

/**
 * Each node's variance as the harmonic mean over its two cells. Sampling a steep volatility at the nodes alone
 * would leave an error that swings with their places.
 */
function cellVariances(
  shape: Float64Array,
  scale: number,
  volatilityAt: (spot: number) => number,
  most: number,
): Float64Array {
  const variances = new Float64Array(shape.length);
  // What the cell below has given to this node.
  let [inverses, weight] = [0, 0];
  for (let i = 0; i + 1 < shape.length; i++) {
    const width = shape[i + 1] - shape[i];
    let toNext = 0;
    for (let k = 0; k < SAMPLES_A_CELL; k++) {
      const share = (k + 0.5) / SAMPLES_A_CELL;
      const volatility = volatilityAt(scale * (shape[i] + share * width));
      const variance = volatility * volatility;
      const inverse = width / (variance > most ? most : variance + 1e-200);
      inverses += (1 - share) * inverse;
      toNext += share * inverse;
    }
    variances[i] = (weight + (width * SAMPLES_A_CELL) / 2) / inverses;
    inverses = toNext;
    weight = (width * SAMPLES_A_CELL) / 2;
  }
  variances[shape.length - 1] = weight / inverses;
  return variances;
}

/** The array that a call returns is good until the next call. */
export function nodeVariances(
  { along, rowAt }: LocalVolatility,
  frame: Frame,
  shape: Float64Array,
  most: number,
  isRough: boolean,
): (time: number) => Float64Array {
  const read = (centre: number, time: number): Float64Array => {
    const [scale, volatilityAt] = [Math.exp(centre), along(time)];
    return isRough
      ? cellVariances(shape, scale, volatilityAt, most)
      : shape.map((node) => Math.min(volatilityAt(scale * node) ** 2, most));
  };
  if (!rowAt) return (time) => read(frame.centre(time), time);
  // Reading a table in every batch would take most of the run, so batches interpolate between readings.
  const gap = GLIDE * Math.min(...shape.slice(1).map((node, i) => Math.log(node / shape[i])));
  const variances = new Float64Array(shape.length);
  const known = new Map<number, Float64Array>();
  const reading = (k: number, time: number): Float64Array => {
    const key = k * LIMITS.dates + rowAt(time);
    if (known.size * shape.length > MOST_KEPT) known.clear();
    if (!known.has(key)) known.set(key, read(k * gap, time));
    return known.get(key) as Float64Array;
  };
  return (time) => {
    const place = frame.centre(time) / gap;
    const first = Math.floor(place);
    const [low, high] = [reading(first, time), reading(first + 1, time)];
    for (let i = 0; i < variances.length; i++) variances[i] = low[i] + (place - first) * (high[i] - low[i]);
    return variances;
  };
}
