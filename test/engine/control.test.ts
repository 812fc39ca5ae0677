import { expect, test } from "vitest";
import { BackendError, closedFormPrice, createEngine } from "../../src/node.js";
import { EUROPEAN_PUT, expectWithin, MEAN, PUT, timeless, useEngine } from "../support/index.js";

const engine = useEngine({ backend: "gpu" });
const cpu = useEngine({ backend: "cpu" });

test("a result is the same alone, among other contracts, and among concurrent calls", async () => {
  const others = Array.from({ length: 70 }, (_, i) => ({ ...EUROPEAN_PUT, spot: 30 + i / 4 }));
  const options = { seed: 7, realizations: 2048 };
  const alone = timeless(await engine.price(PUT, options));
  const [among, beside] = await Promise.all([
    engine.priceAll([...others, PUT, ...others], options),
    engine.price(PUT, options),
    engine.price(PUT, { realizations: 30_000 }),
  ]);
  expect(timeless(among[70])).toEqual(alone);
  expect(timeless(beside)).toEqual(alone);
  expect(await engine.priceAll([])).toEqual([]);
});

test("exact means shared among threads equal those done alone, and still fail by name", async () => {
  const threaded = await createEngine({ backend: "cpu", threads: 2 });
  const contracts = Array.from({ length: 300 }, (_, i) => ({ ...PUT, volatility: 0.1 + i / 1000 }));
  const fractions = [];
  const results = await threaded.priceAll(contracts, {
    ...MEAN,
    onProgress: ({ fraction }) => fractions.push(fraction),
  });
  // Threads report a message's worth at a time.
  expect(fractions).toHaveLength(10);
  for (const i of [0, 150, 299])
    expect(timeless(results[i])).toEqual(timeless(await cpu.price(contracts[i], MEAN)));
  await expect(threaded.priceAll([...contracts, { ...PUT, volatility: 90 }], MEAN)).rejects.toThrow(
    /volatility.*contracts\[300\]/,
  );
  await expect(
    threaded.priceAll(contracts, { ...MEAN, nodes: 4000, signal: AbortSignal.timeout(100) }),
  ).rejects.toMatchObject({ name: "TimeoutError" });
  threaded.dispose();
});

test("progress rises to 1", async () => {
  for (const run of [
    (options) => engine.price(PUT, { ...options, greeks: true }),
    (options) => cpu.priceAll([PUT, EUROPEAN_PUT], options),
  ]) {
    const fractions = [];
    await run({ onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions.length).toBeGreaterThan(20);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-2)).toBeGreaterThan(0.9);
    expect(fractions.at(-1)).toBe(1);
  }
});

test.each([
  ["the GPU", engine, { realizations: 1e8 }],
  ["a long batch", engine, { process: "uniform", alpha: 1e-5 }],
  ["the CPU", cpu, { realizations: 1e8 }],
  ["the exact mean", cpu, { ...MEAN, nodes: 8000 }],
])("a timer can cancel %s, and the engine stays usable", async (_, chosen, options) => {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 150);
  await expect(chosen.price(PUT, { ...options, signal: controller.signal })).rejects.toMatchObject({
    name: "AbortError",
  });
  await expect(chosen.price(PUT, { signal: controller.signal })).rejects.toMatchObject({
    name: "AbortError",
  });
  expectWithin((await chosen.price(EUROPEAN_PUT)).price, closedFormPrice(EUROPEAN_PUT), 4e-3);
});

test.each(["gpu", "cpu"])(
  "dispose ends runs on the %s, and later calls say why they fail",
  async (backend) => {
    const own = await createEngine({ backend });
    const running = own.price(PUT, { realizations: 1e8 });
    setTimeout(() => own.dispose(), 150);
    await expect(running).rejects.toThrow(/disposed/);
    await expect(own.price(PUT)).rejects.toThrow(BackendError);
    own.dispose();
  },
);

test("an error in onProgress rejects the call", async () => {
  const onProgress = () => {
    throw new Error("mine");
  };
  await expect(engine.price(PUT, { onProgress })).rejects.toThrow("mine");
});

test("simulate gives the curve at chosen times", async () => {
  const { snapshots, exerciseBoundary } = await engine.simulate(EUROPEAN_PUT, { times: [0.5, 0, 1] });
  expect(snapshots.map(({ time }) => time)).toEqual([0.5, 0, 1]);
  expect(exerciseBoundary).toEqual([]);
  for (const { time, spots, prices, standardErrors } of snapshots) {
    spots.forEach((spot, i) =>
      expectWithin(
        prices[i],
        closedFormPrice({ ...EUROPEAN_PUT, spot, expiry: 1 - time }),
        4 * standardErrors[i] + 4e-3,
      ),
    );
  }
});

test("single realizations scatter around the mean, and more so with a larger α", async () => {
  const scatterAt = async (alpha) => {
    const [{ spots, prices, paths }] = (await engine.simulate(PUT, { ...MEAN, alpha, nodes: 64, paths: 64 }))
      .snapshots;
    const i = spots.findIndex((spot) => spot > 40);
    const gaps = paths.map((path) => path[i] - prices[i]);
    const scatter = Math.sqrt(gaps.reduce((sum, gap) => sum + gap ** 2, 0) / 64);
    expectWithin(gaps.reduce((a, b) => a + b) / 64, 0, (3.5 * scatter) / 8);
    return scatter;
  };
  expectWithin((await scatterAt(0.08)) / (await scatterAt(0.005)), 4, 1.5);
});

test("the exercise boundary rises towards the strike, and is where the value meets the payoff", async () => {
  const { exerciseBoundary } = await engine.simulate(PUT, MEAN);
  const [first, last] = [exerciseBoundary[0], exerciseBoundary.at(-1)];
  expect(last.spot).toBeGreaterThan(38);
  const premiumAt = async (spot) =>
    (await engine.price({ ...PUT, spot }, { ...MEAN, tolerance: 1e-4 })).price - (40 - spot);
  expect(await premiumAt(first.spot - 0.5)).toBeLessThan(1e-9);
  expect(await premiumAt(first.spot + 0.5)).toBeGreaterThan(1e-3);
});
