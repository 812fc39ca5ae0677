// The variance a year at each node of a grid that moves through a local volatility.
import type { LocalVolatility } from "../contract/local-volatility.js";
import type { Frame } from "./frame.js";

const SAMPLES_A_CELL = 6;
/** A table is read again when the grid has moved by this share of its narrowest cell. */
const GLIDE = 0.25;

/**
 * Each node's variance as the harmonic mean over its two cells. Sampling a steep volatility at the nodes alone
 * would leave an error that swings with their places.
 */
function cellVariances(shape: Float64Array, varianceAt: (spot: number) => number): Float64Array {
  const [inverses, weights] = [new Float64Array(shape.length), new Float64Array(shape.length)];
  for (let i = 0; i + 1 < shape.length; i++) {
    const width = shape[i + 1] - shape[i];
    for (let k = 0.5; k < SAMPLES_A_CELL; k++) {
      const share = k / SAMPLES_A_CELL;
      const inverse = width / Math.max(1e-200, varianceAt(shape[i] + share * width));
      inverses[i] += (1 - share) * inverse;
      inverses[i + 1] += share * inverse;
    }
    weights[i] += (width * SAMPLES_A_CELL) / 2;
    weights[i + 1] += (width * SAMPLES_A_CELL) / 2;
  }
  for (let i = 0; i < shape.length; i++) weights[i] /= inverses[i];
  return weights;
}

export function nodeVariances(
  { at, rowAt }: LocalVolatility,
  frame: Frame,
  shape: Float64Array,
  most: number,
  isRough: boolean,
): (time: number) => Float64Array {
  const read = (centre: number, time: number): Float64Array => {
    const scale = Math.exp(centre);
    const varianceAt = (relative: number): number => Math.min(at(scale * relative, time) ** 2, most);
    return isRough ? cellVariances(shape, varianceAt) : shape.map(varianceAt);
  };
  if (!rowAt) return (time) => read(frame.centre(time), time);
  // Reading a table in every batch would take most of the run, so batches interpolate between readings.
  const gap = GLIDE * Math.min(...shape.slice(1).map((node, i) => Math.log(node / shape[i])));
  let row = -1;
  const known = new Map<number, Float64Array>();
  return (time) => {
    if (row !== (row = rowAt(time)) || known.size > 8) known.clear();
    const place = frame.centre(time) / gap;
    const first = Math.floor(place);
    const [low, high] = [first, first + 1].map(
      (k) => (known.has(k) ? known : known.set(k, read(k * gap, time))).get(k) as Float64Array,
    );
    const variances = new Float64Array(shape.length);
    for (let i = 0; i < variances.length; i++) variances[i] = low[i] + (place - first) * (high[i] - low[i]);
    return variances;
  };
}
