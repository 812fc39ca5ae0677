import { expect, test } from "vitest";
import { randomAmericans } from "../../../src/jobs/benchmark/random-columns.js";
import { columnsOf, expectWithin, PUT, PUT_VALUE, useEngine } from "../../support/index.js";

const engine = useEngine({ backend: "cpu" });

test("a bad row is named, and does not stop the others", async () => {
  const faults = [
    { spot: -1 },
    { strike: NaN },
    { expiry: "1" },
    { type: "PUT" },
    { exercise: "bermudan" },
    { volatility: null },
    { volatility: 90 },
    { rate: { times: [1], values: [0.1] } },
    { dividends: [{ time: 0.5, amount: -1 }] },
    { dividends: [{ time: 0.5, amont: 1 }] },
  ];
  const { price, problems, run } = await engine.priceColumns(
    columnsOf([...faults, {}].map((fault) => ({ ...PUT, ...fault }))),
  );
  expect(problems.map(({ index, message }) => [index, /^\w+/.exec(message)[0]])).toEqual(
    faults.map((fault, i) => [i, Object.keys(fault)[0]]),
  );
  expect([...price.subarray(0, -1)]).toEqual(faults.map(() => NaN));
  expectWithin(price.at(-1), PUT_VALUE, 4e-3);
  expect([...run.partOf]).toEqual([...faults.map(() => -1), 0]);
});

test.each([
  ["rate", { rate: undefined }],
  ["type", { type: "putt" }],
  ["spot", { spot: "36" }],
  ["vol", { vol: 0.2 }],
  ["barrier", { barrier: { kind: "up-out", level: 50 } }],
  ["expiry", { strike: [1, 2], expiry: [1, 2, 3] }],
  ["dividends[0].time", { dividends: [{ time: -1, amount: 1 }] }],
  ["strike", { strike: new Uint8Array(10_000_001) }],
])("what spoils every row rejects the call, naming %s", (field, changes) =>
  expect(engine.priceColumns({ ...PUT, ...changes })).rejects.toMatchObject({ name: "InputError", field }),
);

test("an unknown option is refused", () =>
  expect(engine.priceColumns(PUT, { method: "mean" })).rejects.toMatchObject({ field: "method" }));

test("single values, arrays and typed arrays mix, and may be empty", async () => {
  const dividends = [{ time: 0.5, amount: 1 }];
  const shared = await engine.priceColumns({ ...PUT, strike: Int32Array.of(35, 40), dividends });
  const listed = await engine.priceColumns({
    ...PUT,
    strike: [35, 40],
    spot: Float32Array.of(36, 36),
    dividends: [dividends, dividends],
  });
  expect(listed.price).toEqual(shared.price);
  expect(shared.delta).toBeUndefined();
  expect((await engine.priceColumns({ ...PUT, strike: [] })).price).toHaveLength(0);
});

test("progress rises to 1, and a timer can cancel", async () => {
  const fractions = [];
  await engine.priceColumns(randomAmericans(30_000, 1), {
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  expect(fractions.length).toBeGreaterThan(10);
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.at(-1)).toBe(1);
  for (const exercise of ["american", "european"]) {
    const many = { ...PUT, exercise, spot: new Float64Array(5e6).fill(36) };
    await expect(engine.priceColumns(many, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
  }
});
