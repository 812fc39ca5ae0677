// Hedged paths as plain data, and the CPU's twin of shaders/hedged-paths.wgsl. Both draw the same words.
import type { CpuTask } from "../backends/cpu/tasks.js";
import type { Parcel } from "../backends/items.js";
import { type Key, threefry } from "../process/threefry.js";

/** Cells of a date's holdings. */
export const CELLS = 1024;

/** One step in ln(price): one of `samples`, or else a normal step and any jumps. */
export interface Steps {
  drift: number;
  deviation: number;
  /** Expected in a step. */
  jumps: number;
  jumpMean: number;
  jumpSpread: number;
  upShare: number;
  upMean: number;
  downMean: number;
  samples?: Float32Array<ArrayBuffer>;
}

/** Prices are forwards in units of the strike, and money is in units of the discounted strike. */
export interface Walk {
  key: Key;
  count: number;
  steps: Steps;
  /** ln(price) today. */
  start: number;
  capital: number;
  /** 1 for a call, and −1 for a put. */
  sign: number;
  cost: number;
  /** The money in the stock is level + slope × price − `lean` × wealth, with a level and a slope for each date and cell. */
  cells: Float32Array<ArrayBuffer>;
  lean: number;
  /** Cells to a unit of `squeezed`. */
  density: number;
}

/** Cells are even in this, so they crowd where the hedge turns. `distance` is from the strike, in one step's deviations. */
export const squeezed = (distance: number, left: number): number =>
  distance / Math.sqrt(left + Math.abs(distance));
export const unsqueezed = (place: number, left: number): number =>
  (place * (Math.abs(place) + Math.sqrt(place * place + 4 * left))) / 2;

/** The counters of a path's jumps start here, beyond those of its steps. */
const JUMP_COUNTER = 2 ** 30;

const uniformFrom = (word: number): number => ((word >>> 9) + 0.5) / 2 ** 23;

/** The final profit of each of `paths` paths, from stream `first` on. */
function walkPaths(walk: Walk, { first, count: paths }: Parcel): Float32Array {
  const { key, count, start, cost, cells, lean, density } = walk;
  const { drift, deviation, jumps, jumpMean, jumpSpread, upShare, upMean, downMean, samples } = walk.steps;
  const [words, more] = [new Uint32Array(2), new Uint32Array(2)];
  const profits = new Float32Array(paths);
  for (let path = 0; path < paths; path++) {
    const stream = first + path;
    let place = start;
    let price = Math.exp(start);
    let wealth = walk.capital;
    let held = 0;
    let traded = 0;
    let spare = 0;
    let counter = JUMP_COUNTER;
    if (jumps > 0) threefry(key, stream, counter++, more);
    let wait = jumps > 0 ? -Math.log(uniformFrom(more[0])) / jumps : Infinity;
    for (let date = 0; date < count; date++) {
      const isEven = (date & 1) === 0;
      if (isEven) threefry(key, stream, date >> 1, words);
      let step = spare;
      if (samples) step = samples[Math.floor((words[date & 1] * samples.length) / 2 ** 32)];
      else if (isEven) {
        const radius = deviation * Math.sqrt(-2 * Math.log(uniformFrom(words[0])));
        const angle = 2 * Math.PI * (uniformFrom(words[1]) - 0.5);
        step = drift + radius * Math.cos(angle);
        spare = drift + radius * Math.sin(angle);
      }
      while (wait < 1) {
        const side = uniformFrom(more[1]);
        threefry(key, stream, counter++, more);
        const logarithm = -Math.log(uniformFrom(more[0]));
        const normal = Math.sqrt(2 * logarithm) * Math.cos(2 * Math.PI * (uniformFrom(more[1]) - 0.5));
        step += jumpMean + jumpSpread * normal + logarithm * (side < upShare ? upMean : -downMean);
        threefry(key, stream, counter++, more);
        wait -= Math.log(uniformFrom(more[0])) / jumps;
      }
      wait -= 1;
      const cell =
        Math.max(0, Math.min(CELLS - 1, CELLS / 2 + density * squeezed(place / deviation, count - date))) | 0;
      const at = 2 * (date * CELLS + cell);
      const holding = cells[at] + cells[at + 1] * price - lean * wealth;
      const growth = Math.exp(step);
      traded += Math.abs(holding - held);
      held = holding * growth;
      wealth += held - holding;
      price *= growth;
      place += step;
    }
    profits[path] = wealth - Math.max(0, walk.sign * (price - 1)) - cost * (traded + Math.abs(held));
  }
  return profits;
}

export const HEDGED_PATHS: CpuTask<Walk, Parcel, Float32Array> = { name: "hedged paths", run: walkPaths };
