// The compiler of kernels by itself, on every target. Plain JavaScript judges it.
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { atOnce } from "../../../src/base/common/event-loop.js";
import { localsOf } from "../../../src/compute/kernel/locals.js";
import { instructionsIn, LANES } from "../../../src/compute/kernel/program.js";
import { KernelRunner } from "../../../src/compute/kernel/runner.js";
import { internalsOf } from "../../../src/engine/internals.js";
import { asHardware } from "../../../tools/as-hardware.js";

import { useEngine } from "../../support/index.js";

const [gpu, cpu] = [useEngine({ backend: "gpu" }), useEngine({ backend: "cpu" })];
let hardware;
beforeAll(async () => void ([hardware] = await asHardware((await nodePlatform.findGpu()).source, "gpu")));
afterAll(() => hardware.dispose());
const runnerOn = (engine, isExact?) => new KernelRunner(internalsOf(engine).backends.main, { isExact });

/** Each row's items, each item's slots, each slot's lanes. */
async function resultsOf(runner, write, shape, givens, slots, items = 1) {
  const kernel = await runner.open(write, shape);
  return Promise.all(
    givens.map(async (given) => {
      const all = [];
      const take = (results) =>
        all.push(Array.from({ length: slots }, (_, k) => [...results.subarray(LANES * k, LANES * (k + 1))]));
      await kernel.run({ given, items, slots, instructions: 100, take });
      return all;
    }),
  );
}

const lanes = (of) => Array.from({ length: LANES }, (_, lane) => of(lane));
const WORDS = [0, 1, 2 ** 31, 2 ** 32 - 1, 2 ** 31 - 1, 0x9e3779b9, 65_536, 12_345];
const reversed = (word) => parseInt([...word.toString(2).padStart(32, "0")].reverse().join(""), 2);
const ON_WORDS = {
  add: [(a, b) => a.add(b), (a, b) => a + b],
  sub: [(a, b) => a.sub(b), (a, b) => a - b],
  mul: [(a, b) => a.mul(b), Math.imul],
  min: [(a, b) => a.min(b), Math.min],
  max: [(a, b) => a.max(b), Math.max],
  lt: [(a, b) => a.lt(b).select(a, b.add(1)), (a, b) => (a < b ? a : b + 1)],
  le: [(a, b) => a.le(b).not().select(a, 7), (a, b) => (a <= b ? 7 : a)],
  eq: [
    (a, b) =>
      a
        .eq(b)
        .or(a.gt(9).and(b.lt(9)))
        .select(a, 3),
    (a, b) => (a === b || (a > 9 && b < 9) ? a : 3),
  ],
  bits: [(a, b) => a.and(b).xor(a.or(b.shl(5))), (a, b) => (a & b) ^ (a | (b << 5))],
  shifts: [(a, b) => a.shr(7).add(b.apply("sar", [], "u32", 9)), (a, b) => (a >>> 7) + (b >> 9)],
  reverse: [(a) => a.apply("reverse"), reversed],
};
const NUMBERS = [0.5, -3.25, 7, 1e-3, -40, 2.5, 19.75, 1];
const ON_NUMBERS = {
  sums: [(a, b) => a.mul(b).add(a).sub(b.neg()), (a, b) => a * b + a + b],
  div: [(a, b) => a.div(b).add(b.into(1)), (a, b) => a / b + 1 / b],
  order: [(a, b) => a.min(b).mul(2).add(a.max(b)), (a, b) => 2 * Math.min(a, b) + Math.max(a, b)],
  select: [
    (a, b) => a.le(b).select(a.floor(), b.abs().sqrt()),
    (a, b) => (a <= b ? Math.floor(a) : Math.sqrt(Math.abs(b))),
  ],
  exp: [(a) => a.exp(), Math.exp],
  log: [(a) => a.abs().log(), (a) => Math.log(Math.abs(a))],
  whole: [(a) => a.abs().toWhole().toFloat(), (a) => Math.trunc(Math.abs(a))],
};

/** Every operation on two values that differ by lane, on two that all lanes share, on one of each, and on two constants. */
function writeOperations(tables, kind) {
  const { kernel } = tables;
  const [read, table, inputs] =
    kind === "words" ? ["word", ON_WORDS, WORDS] : ["number", ON_NUMBERS, NUMBERS];
  const at = (place) => kernel[read](tables.whole((given) => given).add(place.and(7)));
  const [lane, item] = [kernel.lane(), tables.item];
  const constants = [inputs[3], inputs[1]].map((value) =>
    kernel.valueOf(value, kind === "words" ? "u32" : "f32"),
  );
  const pairs = [[at(lane), at(lane.shr(2))], [at(item), at(item.shr(2))], [at(item), at(lane)], constants];
  Object.values(table)
    .flatMap(([write]) => pairs.map(([a, b]) => write(a, b)))
    .flatMap((value) => (kind === "words" ? [value.shr(16).toFloat(), value.and(0xffff).toFloat()] : value))
    .forEach((value, slot) => kernel.store(slot, value));
}

const pairsOn = (inputs, item, lane) =>
  [
    [lane, lane >> 2],
    [item, item >> 2],
    [item, lane],
    [3, 1],
  ].map((pair) => pair.map((k) => inputs[k & 7]));

/** A random program of nested loops, branches and assignments, run by the builder or by JavaScript. */
const { statements } = fc.letrec((tie) => ({
  statements: fc.array(tie("statement"), { minLength: 1, maxLength: 4 }),
  statement: fc.oneof(
    { maxDepth: 4, depthSize: "medium" },
    fc.record({
      to: fc.nat(3),
      from: fc.nat(5),
      and: fc.nat(5),
      by: fc.constantFrom("add", "xor", "mul", "max"),
    }),
    fc.record({ times: fc.integer({ min: 1, max: 3 }), body: tie("statements") }),
    fc.record({ parity: fc.nat(1), body: tie("statements") }),
  ),
}));

function writeStatements(tables, programs) {
  const { kernel } = tables;
  programs.forEach((program, number) => {
    const cells = [0, 1, 2, 3].map((k) => kernel.variable(kernel.lane().add(k)));
    const write = (block, turn) => {
      const read = (k) => cells[k]?.get() ?? (k === 4 ? turn : tables.whole(() => 5));
      for (const { to, from, and, by, times, parity, body } of block)
        if (times) kernel.repeat(kernel.valueOf(times, "u32"), (done) => write(body, done.add(turn)));
        else if (body) kernel.when(turn.and(1).eq(parity), () => write(body, turn));
        else cells[to].set(read(from)[by](read(and)).add(1).and(0xfff));
    };
    write(program, tables.item);
    cells.forEach((cell, k) => kernel.store(4 * number + k, cell.get().toFloat()));
  });
}

function interpreted(block, turn, cells) {
  const read = (k) => cells[k] ?? (k === 4 ? turn : 5);
  const meanings = { add: (a, b) => a + b, xor: (a, b) => a ^ b, mul: Math.imul, max: Math.max };
  for (const { to, from, and, by, times, parity, body } of block)
    if (times) for (let done = 0; done < times; done++) interpreted(body, done + turn, cells);
    else if (!body) cells[to] = (meanings[by](read(from), read(and)) + 1) & 0xfff;
    else if ((turn & 1) === parity) interpreted(body, turn, cells);
  return cells;
}

function writeSums(tables) {
  const { kernel } = tables;
  const rows = tables.walk(
    ({ amounts }) => amounts,
    () => true,
  );
  const sum = kernel.variable(tables.constant(({ start }) => start));
  const runs = kernel.counter();
  kernel.loop(() => {
    const amount = tables.along(rows)(({ factor }, row) => factor * row);
    sum.update((old) => old.add(amount.mul(rows.ofRun(({ count }) => count))));
    runs.update((count) => count.add(1));
    const goesOn = rows.own((row) => row).gt(0);
    rows.next();
    return goesOn;
  });
  // Until every lane has passed its own number.
  const count = kernel.variable(0);
  kernel.loop(() =>
    kernel.any(count.update((old) => old.add(1).min(kernel.lane().toFloat())).lt(kernel.lane().toFloat())),
  );
  [sum.get(), runs.get().toFloat(), count.get()].forEach((value, k) => kernel.store(k, value));
  kernel.store(2, kernel.load(2).add(tables.item.toFloat()));
}

describe.each([
  ["WGSL for an emulator", () => runnerOn(gpu)],
  ["WGSL for hardware", () => runnerOn(hardware)],
  ["WebAssembly", () => runnerOn(cpu)],
  ["f64", () => runnerOn(cpu, true)],
])("in %s", (_, runner) => {
  test("operations on words are unsigned", async () => {
    const [items] = await resultsOf(
      runner(),
      writeOperations,
      "words",
      [Uint32Array.from(WORDS)],
      8 * Object.keys(ON_WORDS).length,
      32,
    );
    items.forEach((slots, item) =>
      Object.entries(ON_WORDS).forEach(([name, [, meaning]], k) => {
        const found = (lane) =>
          [0, 2, 4, 6].map((at) => 65_536 * slots[8 * k + at][lane] + slots[8 * k + at + 1][lane]);
        expect(lanes(found), name).toEqual(
          lanes((lane) => pairsOn(WORDS, item, lane).map(([a, b]) => meaning(a, b) >>> 0)),
        );
      }),
    );
  });

  test("operations on numbers are right to rounding", async () => {
    const [items] = await resultsOf(
      runner(),
      writeOperations,
      "numbers",
      [Float64Array.from(NUMBERS)],
      4 * Object.keys(ON_NUMBERS).length,
      32,
    );
    Object.entries(ON_NUMBERS).forEach(([name, [, meaning]], k) => {
      const errors = items.flatMap((slots, item) =>
        lanes((lane) =>
          pairsOn(NUMBERS, item, lane).map(
            ([a, b], at) => Math.abs(slots[4 * k + at][lane] - meaning(a, b)) / (1 + Math.abs(meaning(a, b))),
          ),
        ).flat(),
      );
      expect(Math.max(...errors), name).toBeLessThan(3e-6);
    });
  });

  test("random loops and branches keep their meaning through the optimizer", async () => {
    const programs = fc.sample(statements, { seed: 1, numRuns: 12 });
    const [items] = await resultsOf(runner(), writeStatements, programs, [{}], 4 * programs.length, 2);
    items.forEach((slots, item) =>
      programs.forEach((program, k) =>
        expect(lanes((lane) => slots.slice(4 * k, 4 * k + 4).map((slot) => slot[lane]))).toEqual(
          lanes((lane) => interpreted(program, item, [lane, lane + 1, lane + 2, lane + 3])),
        ),
      ),
    );
  });

  test("rows share a dispatch, each with its own numbers, and equal steps are stored once", async () => {
    const own = runner();
    const dispatches = vi.spyOn(own.backend, "runItems");
    const givens = [
      { start: 100, factor: 2, amounts: [1, 1, 1, 5, 0] },
      { start: 7, factor: 1, amounts: [3, 0] },
    ];
    expect(await resultsOf(own, writeSums, {}, givens, 3, 2)).toEqual(
      [
        [116, 3],
        [10, 2],
      ].map(([sum, runs]) =>
        [0, 1].map((item) => [lanes(() => sum), lanes(() => runs), lanes((lane) => lane + item)]),
      ),
    );
    expect(dispatches).toHaveBeenCalledOnce();
    dispatches.mockRestore();
  });
});

test("a row that fails does so alone", async () => {
  const kernel = await runnerOn(cpu).open(writeSums, {});
  const row = {
    given: { start: 1, factor: 1, amounts: [0] },
    items: 2,
    slots: 3,
    instructions: 1,
    take: () => {},
  };
  const refuse = () => JSON.parse("{");
  const outcomes = await Promise.allSettled(
    [{ ...row, given: {} }, row, { ...row, take: refuse }].map(kernel.run),
  );
  expect(outcomes.map(({ status }) => status)).toEqual(["rejected", "fulfilled", "rejected"]);
});

test("WebAssembly needs only as many locals as values are alive at once", async () => {
  const write = ({ kernel }) => {
    let value = kernel.lane();
    for (let k = 0; k < 20_000; k++) value = value.add(k + 1).xor(3);
    kernel.store(0, value.and(0xffff).toFloat());
  };
  const { program } = await runnerOn(cpu).open(write, {});
  expect(
    atOnce(localsOf(program, ({ kind }) => (kind === "constant" ? undefined : 1))).counts[1],
  ).toBeLessThan(5);
});

test("the optimizer folds, shares, hoists and drops", async () => {
  const write = (tables) => {
    const { kernel } = tables;
    const sum = kernel.variable(0);
    kernel.repeat(
      tables.whole(() => 3),
      () => {
        const root = () => tables.constant(() => 2).sqrt();
        const [shared, scaled] = [root(), kernel.valueOf(2).div(8)];
        root().floor();
        sum.update((old) => old.div(shared).max(old.div(shared).sub(scaled)).mul(1));
      },
    );
    kernel.store(0, sum.get());
  };
  const { program } = await runnerOn(cpu).open(write, {});
  const floats = instructionsIn(program.body.find(({ kind }) => kind === "loop").body).filter(
    ({ type }) => type === "f32",
  );
  expect(floats.map(({ kind }) => kind)).toEqual(["get", "div", "sub", "max", "set"]);
});
