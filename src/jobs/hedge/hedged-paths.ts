// Hedged paths as a kernel. Each gives its final profit.
import { clamp } from "../../base/numerics/arrays.js";
import type { Backend } from "../../compute/backends/backend.js";
import type { Value } from "../../compute/kernel/builder.js";
import { MOST_PASSES } from "../../compute/kernel/compiler.js";
import { LANES } from "../../compute/kernel/program.js";
import { streamFrom, threefry, wordAt, type Words } from "../../compute/kernel/random.js";
import { KernelRunner } from "../../compute/kernel/runner.js";
import { type Block, Tables } from "../../compute/kernel/tables.js";
import type { Key } from "../../compute/process/threefry.js";
import { type JumpKind, jumpKindOf, jumpsOn } from "../../finance/models/path-jumps.js";
import { CELLS } from "./cells.js";
import type { Steps } from "./interval.js";
import * as maths from "../../compute/kernel/maths.js";

/** Prices are forwards in units of the strike, and money is in units of the discounted strike. */
export interface HedgedWalk {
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
function steeringOf({ start, count, steps: { drift, deviation, samples } }: HedgedWalk): number {
  const distance = -(start + count * drift) / (deviation * Math.sqrt(count));
  return samples || Math.abs(distance) < STEERING.from
    ? 0
    : clamp(distance, -STEERING.most, STEERING.most) / Math.sqrt(count);
}

/** What the kernel is given. */
interface HedgedRun extends HedgedWalk {
  steering: number;
  pathsALane: number;
}

interface HedgedShape {
  isSampled: boolean;
  jumps?: JumpKind;
  isSteered: boolean;
}

function writePath(
  tables: Tables<HedgedRun>,
  shape: HedgedShape,
  seed: Words,
): Record<"profit" | "weight", Value> {
  const { kernel } = tables;
  const given = (name: "start" | "capital" | "sign" | "cost" | "lean" | "density" | "steering"): Value =>
    tables.constant((run) => run[name]);
  const ofStep = (name: "drift" | "deviation" | "jumps"): Value =>
    tables.constant(({ steps }) => steps[name]);
  const nextWord = streamFrom(seed);
  const sizes = tables.part(({ steps }) => steps.sizes ?? {});
  const jumpsIn =
    shape.jumps && jumpsOn({ tables: sizes, maths, word: (count) => wordAt(seed, count) }, shape.jumps);
  const [place, highest, price, wealth, held, traded] = [
    given("start"),
    given("start"),
    tables.constant(({ start }) => Math.exp(start)),
    given("capital"),
    0,
    0,
  ].map((first) => kernel.variable(first));
  const [dates, noise] = [tables.whole(({ count }) => count), kernel.variable(0)];
  const push = kernel.lane().lt(STEERING.lanes).select(given("steering"), 0);
  const samples = tables.part(({ steps }) => steps.samples as Block);
  const normalFrom = (word: Value): Value => {
    if (!shape.isSteered) return maths.normalFrom(word);
    const normal = maths.normalFrom(word).add(push);
    noise.update((sum) => sum.add(normal));
    return normal;
  };
  kernel.repeat(dates, (date) => {
    const word = nextWord();
    const sampled = (count: Value): Value =>
      word.shr(16).mul(count).add(word.and(0xffff).mul(count).shr(16)).shr(16);
    const ordinary = shape.isSampled
      ? kernel.number(samples.whole((all) => all).add(sampled(samples.whole(({ length }) => length))))
      : normalFrom(word).mul(ofStep("deviation")).add(ofStep("drift"));
    const step = jumpsIn ? ordinary.add(jumpsIn(ofStep("jumps"))) : ordinary;

    const distance = place.get().mul(tables.constant(({ steps }) => 1 / steps.deviation));
    const squeezed = distance.div(dates.sub(date).toFloat().add(distance.abs()).sqrt());
    const cell = squeezed
      .mul(given("density"))
      .add(CELLS / 2)
      .max(0)
      .min(CELLS - 1)
      .toWhole();
    const at = tables
      .whole(({ cells }) => cells)
      .add(date.mul(2 * CELLS))
      .add(cell.shl(1));
    const holding = kernel
      .number(at)
      .add(kernel.number(at, 1).mul(price.get()))
      .sub(wealth.get().mul(given("lean")));
    const growth = step.exp();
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
    .mul(given("sign"))
    .max(0)
    .add(traded.get().add(held.get().abs()).mul(given("cost")));
  const likelihood = noise
    .get()
    .mul(given("steering"))
    .sub(tables.constant(({ count, steering }) => (count * steering ** 2) / 2))
    .exp();
  return {
    profit: highest.get().lt(HIGHEST_PLACE).select(wealth.get().sub(owed), OVERFLOW),
    weight: likelihood
      .sub(1)
      .mul(STEERING.lanes / LANES)
      .add(1)
      .into(1),
  };
}

function writeHedgedPaths(tables: Tables<HedgedRun>, shape: HedgedShape): void {
  const { kernel } = tables;
  const each = tables.whole(({ pathsALane }) => pathsALane);
  const key = [tables.whole((run) => run.key[0]), tables.whole((run) => run.key[1])] as const;
  const [first, lane] = [tables.item.mul(each), kernel.lane()];
  kernel.repeat(each, (done) => {
    const { profit, weight } = writePath(tables, shape, threefry(key, [lane, first.add(done)]));
    kernel.store(done, profit);
    if (shape.isSteered) kernel.store(done.add(each), weight);
  });
}

/** Hands over the profits in order, and returns the name of what ran them. */
export async function runHedgedPaths(
  backend: Backend,
  walk: HedgedWalk,
  paths: number,
  take: (profits: Float32Array, weights?: Float32Array) => void,
  signal?: AbortSignal,
): Promise<string> {
  const runner = new KernelRunner(backend, { signal });
  const { count, steps } = walk;
  const passes = count * (2 + steps.jumps + 6 * Math.sqrt(steps.jumps));
  const pathsALane = clamp(Math.floor(Math.min(paths / LANES / 2048, MOST_PASSES / 8 / passes)), 1, 16);
  const steering = paths >= LANES * LANES ? steeringOf(walk) : 0;
  const isSteered = steering !== 0;
  const jumps = steps.sizes && steps.jumps > 0 ? jumpKindOf(steps.sizes) : undefined;
  const kernel = await runner.open(writeHedgedPaths, {
    isSampled: steps.samples !== undefined,
    jumps,
    isSteered,
  });
  const size = LANES * pathsALane;
  await kernel.run({
    given: { ...walk, steering, pathsALane },
    items: Math.ceil(paths / size),
    slots: isSteered ? 2 * pathsALane : pathsALane,
    instructions: pathsALane * STEP_INSTRUCTIONS * (count * (1 + 4 * steps.jumps) + 2),
    take: (slots, item) =>
      take(
        slots.subarray(0, Math.min(size, paths - item * size)),
        isSteered ? slots.subarray(size) : undefined,
      ),
  });
  return runner.adapter;
}
