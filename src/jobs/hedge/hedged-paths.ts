// Hedged paths as a kernel. Each gives its final profit.
import type { Backend } from "../../compute/backends/backend.js";
import { Kernel, type Value } from "../../compute/kernel/builder.js";
import * as maths from "../../compute/kernel/maths.js";
import { LANES } from "../../compute/kernel/program.js";
import { streamFrom, threefry, wordAt } from "../../compute/kernel/random.js";
import { KernelRunner, MOST_PASSES } from "../../compute/kernel/runner.js";
import { Tables } from "../../compute/kernel/tables.js";
import { jumpsOn } from "../../finance/models/path-jumps.js";
import { clamp } from "../../base/numerics/arrays.js";
import type { Key } from "../../compute/process/threefry.js";
import { CELLS } from "./cells.js";
import type { Steps } from "./interval.js";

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
  cells: Float32Array;
  lean: number;
  /** Cells to a unit of `squeezed`. */
  density: number;
}

/** A path whose ln(price) gets this high could overflow f32. It reports `OVERFLOW` as its profit. */
const HIGHEST_PLACE = 60;
export const OVERFLOW = 2 ** 127;
const STEP_INSTRUCTIONS = 110;

/** A strike further than `from` deviations is reached by few paths, so `lanes` of each 32 drift towards it, and all get weights. */
const STEERING = { from: 2.5, most: 7, lanes: 8 };

/** What a steered path adds to each normal number, or 0. */
function steeringOf({ start, count, steps: { drift, deviation, samples } }: Walk): number {
  const distance = -(start + count * drift) / (deviation * Math.sqrt(count));
  return samples || Math.abs(distance) < STEERING.from
    ? 0
    : clamp(distance, -STEERING.most, STEERING.most) / Math.sqrt(count);
}

function writePath(
  tables: Tables,
  walk: Walk,
  steering: number,
  seed: readonly [Value, Value],
): Record<"profit" | "weight", Value> {
  const { kernel } = tables;
  const { samples, sizes, ...steps } = walk.steps;
  const given = (value: number): Value => tables.constant(value);
  const nextWord = streamFrom(seed);
  const jumpsIn =
    sizes && steps.jumps > 0 && jumpsOn({ tables, maths, word: (count) => wordAt(seed, count) }, sizes);
  const [place, highest, price, wealth, held, traded] = [
    walk.start,
    walk.start,
    Math.exp(walk.start),
    walk.capital,
    0,
    0,
  ].map((first) => kernel.variable(given(first)));
  const [dates, noise] = [tables.whole(walk.count), kernel.variable(0)];
  const push = kernel.lane().lt(STEERING.lanes).select(given(steering), 0);
  const normalFrom = (word: Value): Value => {
    if (steering === 0) return maths.normalFrom(word);
    const normal = maths.normalFrom(word).add(push);
    noise.update((sum) => sum.add(normal));
    return normal;
  };
  kernel.repeat(dates, (date) => {
    const word = nextWord();
    const sampled = (count: Value): Value =>
      word.shr(16).mul(count).add(word.and(0xffff).mul(count).shr(16)).shr(16);
    const ordinary = samples
      ? kernel.number(tables.blockOf(samples).add(sampled(tables.whole(samples.length))))
      : normalFrom(word).mul(given(steps.deviation)).add(given(steps.drift));
    const step = jumpsIn ? ordinary.add(jumpsIn(given(steps.jumps))) : ordinary;

    const distance = place.get().mul(given(1 / steps.deviation));
    const squeezed = distance.div(dates.sub(date).toFloat().add(distance.abs()).sqrt());
    const cell = squeezed
      .mul(given(walk.density))
      .add(CELLS / 2)
      .max(0)
      .min(CELLS - 1)
      .toWhole();
    const at = tables
      .blockOf(walk.cells)
      .add(date.mul(2 * CELLS))
      .add(cell.shl(1));
    const holding = kernel
      .number(at)
      .add(kernel.number(at, 1).mul(price.get()))
      .sub(wealth.get().mul(given(walk.lean)));
    const growth = maths.exp(step);
    traded.update((sum) => sum.add(holding.sub(held.get()).abs()));
    held.set(holding.mul(growth));
    wealth.update((old) => old.add(holding.mul(growth.sub(1))));
    price.update((old) => old.mul(growth));
    const reached = place.update((old) => old.add(step));
    highest.update((old) => old.max(reached));
  });
  const owed = price
    .get()
    .sub(1)
    .mul(given(walk.sign))
    .max(0)
    .add(traded.get().add(held.get().abs()).mul(given(walk.cost)));
  const likelihood = maths.exp(
    noise
      .get()
      .mul(given(steering))
      .sub(given((walk.count * steering ** 2) / 2)),
  );
  return {
    profit: highest.get().lt(HIGHEST_PLACE).select(wealth.get().sub(owed), OVERFLOW),
    weight: likelihood
      .sub(1)
      .mul(STEERING.lanes / LANES)
      .add(1)
      .into(1),
  };
}

/** Hands over the profits in order, and returns the name of what ran them. */
export async function runHedgedPaths(
  backend: Backend,
  walk: Walk,
  paths: number,
  take: (profits: Float32Array, weights?: Float32Array) => void,
  signal?: AbortSignal,
): Promise<string> {
  const runner = new KernelRunner(backend);
  const kernel = new Kernel(runner.target);
  const tables = new Tables(kernel);
  const { count, steps } = walk;
  const passes = count * (2 + steps.jumps + 6 * Math.sqrt(steps.jumps));
  const pathsALane = clamp(Math.floor(Math.min(paths / LANES / 2048, MOST_PASSES / 8 / passes)), 1, 16);
  const [each, lane, key] = [
    tables.whole(pathsALane),
    kernel.lane(),
    [kernel.word(0), kernel.word(1)] as const,
  ];
  const first = kernel.item().mul(each);
  const isWeighted = steeringOf(walk) !== 0 && paths >= LANES * LANES;
  kernel.repeat(each, (done) => {
    const { profit, weight } = writePath(
      tables,
      walk,
      isWeighted ? steeringOf(walk) : 0,
      threefry(key, [lane, first.add(done)]),
    );
    kernel.store(done, profit);
    if (isWeighted) kernel.store(done.add(each), weight);
  });
  const run = await runner.compile(kernel.finish());
  const size = LANES * pathsALane;
  const job = {
    numbers: tables.numbers(),
    words: Uint32Array.from(walk.key),
    items: Math.ceil(paths / size),
    slots: isWeighted ? 2 * pathsALane : pathsALane,
    instructions: pathsALane * STEP_INSTRUCTIONS * (count * (1 + 4 * steps.jumps) + 2),
  };
  const takeItem = (slots: Float32Array, item: number): void =>
    take(
      slots.subarray(0, Math.min(size, paths - item * size)),
      isWeighted ? slots.subarray(size) : undefined,
    );
  return run(job, takeItem, signal);
}
