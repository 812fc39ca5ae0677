import { describe, expect, test } from "vitest";
import { describeAdapter } from "../../../src/compute/backends/gpu/adapter.js";
import { Pacer } from "../../../src/compute/backends/gpu/pacer.js";
import { RoundTrip } from "../../../src/compute/backends/gpu/round-trip.js";
import { engineOn } from "../../../src/engine/engine.js";
import { openBackends } from "../../../src/engine/platform.js";
import { BackendError, createEngine } from "../../../src/node.js";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { asHardware } from "../../../tools/as-hardware.ts";
import { withReadBacks } from "../../../tools/read-backs.ts";
import { EUROPEAN_PUT, expectWithin, PUT, PUT_VALUE, timeless } from "../../support/index.js";

/** An engine on real devices, each of which `tamper` can sabotage. */
async function tamperedEngine(tamper, options = { backend: "gpu" }, disguise = {}) {
  const found = await nodePlatform.findGpu();
  const devices = [];
  const source = async () => {
    const adapter = await found.source();
    const requestDevice = async (...descriptor) => {
      expect(descriptor).toEqual([]);
      const device = await adapter.requestDevice();
      tamper(device, devices.push(device));
      return device;
    };
    return { info: adapter.info, requestDevice };
  };
  const platform = { ...nodePlatform, findGpu: async () => ({ ...found, ...disguise, source }) };
  return { engine: engineOn(await openBackends(platform, options)), devices };
}

function onSubmit(device, number, act) {
  const create = device.createCommandEncoder.bind(device);
  let count = 0;
  device.createCommandEncoder = () => {
    const encoder = create();
    if (++count === number) act(encoder);
    return encoder;
  };
}

const FAULTS = {
  "a lost device": (device) => onSubmit(device, 5, () => device.destroy()),
  // The commands are dropped and the read-back still succeeds, with stale numbers in it.
  "a validation error": (device) => onSubmit(device, 5, (encoder) => encoder.popDebugGroup()),
};

test.each(Object.keys(FAULTS))(
  "after %s the run goes on from the last batch, on a new device",
  async (fault) => {
    const { engine: sound } = await tamperedEngine(() => undefined);
    for (const options of [{}, { process: "uniform", realizations: 64, alpha: 0.3, batches: 10 }]) {
      const { engine, devices } = await tamperedEngine(
        (device, number) => number === 1 && FAULTS[fault](device),
      );
      expect(timeless(await engine.price(PUT, options))).toEqual(timeless(await sound.price(PUT, options)));
      expect(devices).toHaveLength(2);
      engine.dispose();
    }
    sound.dispose();
  },
);

test("a GPU that keeps failing gives an error, never a number", async () => {
  const { engine } = await tamperedEngine((device) =>
    onSubmit(device, 1, (encoder) => encoder.popDebugGroup()),
  );
  await expect(engine.price(PUT)).rejects.toThrow(/GPU failed.*backend "cpu"/s);
  engine.dispose();
});

test('without an adapter "gpu" fails, and "auto" says why it took the CPU', async () => {
  const platform = { ...nodePlatform, findGpu: async () => ({ missing: "None here." }) };
  await expect(openBackends(platform, { backend: "gpu" })).rejects.toThrow(BackendError);
  expect(await openBackends(platform)).toMatchObject({ main: { kind: "cpu" }, fallbackReason: "None here." });
});

test('"auto" prefers the CPU to SwiftShader', async () => {
  const swiftShader = describeAdapter({
    vendor: "google",
    architecture: "swiftshader",
    isFallbackAdapter: true,
  });
  const backends = await openBackends({ ...nodePlatform, findGpu: async () => swiftShader });
  expect(backends).toMatchObject({
    main: { kind: "cpu" },
    fallbackReason: expect.stringContaining("slower"),
  });
});

test("llvmpipe is called software though it does not say so", () => {
  expect(describeAdapter({ device: "llvmpipe-llvm-15", isFallbackAdapter: false }).software).toBe(true);
  expect(describeAdapter({ vendor: "nvidia", architecture: "ampere", isFallbackAdapter: false })).toEqual({
    name: "nvidia ampere",
    software: false,
  });
});

test("where threads cannot start, the CPU back end works without them", async () => {
  const startThread = () => {
    throw new Error("forbidden");
  };
  const engines = [startThread, nodePlatform.startThread].map(async (start) =>
    engineOn(await openBackends({ cores: 2, startThread: start }, { backend: "cpu" })),
  );
  const [alone, threaded] = await Promise.all(
    engines.map(async (engine) => (await engine).price(PUT).finally((await engine).dispose)),
  );
  expect(alone.price).toBe(threaded.price);
  expect(alone.run.adapter).toContain("1 thread");
});

test.for([1e3, 1e12])(
  "submits settle at 50 to 100 ms from a first budget of %d",
  async (first, { onTestFinished }) => {
    let clock = 1;
    const now = performance.now;
    performance.now = () => clock;
    onTestFinished(() => void (performance.now = now));
    const [pacer, costAMillisecond] = [new Pacer(first), 1e6];
    for (let round = 0; round < 20; round++)
      await pacer.time(pacer.budget, async () => (clock += 0.2 + pacer.budget / costAMillisecond));
    expect(pacer.budget / costAMillisecond).toBeGreaterThan(50);
    expect(pacer.budget / costAMillisecond).toBeLessThan(100);
  },
);

test("when a shader does not compile, auto goes on with the CPU and says why", async () => {
  const breakShaders = (device) => {
    const create = device.createShaderModule.bind(device);
    device.createShaderModule = () => create({ code: "not wgsl" });
  };
  const { engine } = await tamperedEngine(
    breakShaders,
    { backend: "auto" },
    { name: "a GPU", software: false },
  );
  const [results, columns] = await Promise.all([engine.priceAll([PUT, PUT]), engine.priceColumns(PUT)]);
  expect([...results, columns].map(({ run }) => run.backend)).toEqual(["cpu", "cpu", "cpu"]);
  expectWithin(results[0].price, PUT_VALUE, 4e-3);
  expect(engine).toMatchObject({ backend: "cpu", fallbackReason: expect.stringMatching(/failed.*WGSL/s) });
  engine.dispose();
});

test("a wait for every answer does not shrink the submits", async ({ onTestFinished }) => {
  let clock = 1;
  const now = performance.now;
  performance.now = () => clock;
  onTestFinished(() => void (performance.now = now));
  const submitsWith = async (wait) => {
    const roundTrip = new RoundTrip(
      async () => undefined,
      async () => (clock += wait),
    );
    const pacer = new Pacer(1e8, roundTrip);
    let count = 0;
    for (let left = 5e9; left > 0 && count < 1000; count++) {
      await roundTrip.gate;
      const cost = pacer.budget;
      await pacer.time(cost, async () => (clock += wait + cost / 1e6));
      left -= cost;
    }
    return count;
  };
  expect(await submitsWith(100)).toBeLessThanOrEqual(1.3 * (await submitsWith(0.2)));
});

describe("as on hardware", () => {
  const open = async (backend) => asHardware((await nodePlatform.findGpu()).source, backend);

  test("auto leaves a short run to the CPU when read-backs are slow, and a long batch to the GPU", async () => {
    const [engine] = await open("auto");
    const slowly = (options) =>
      withReadBacks(
        () => new Promise((resolve) => setTimeout(resolve, 25)),
        () => engine.price(EUROPEAN_PUT, options),
      );
    expect((await slowly({ realizations: 256 })).run.backend).toBe("cpu");
    expect((await slowly({ batches: 1, nodes: 40, realizations: 2 ** 20 })).run.backend).toBe("gpu");
    engine.dispose();
  });

  test("every model matches the CPU on the same streams, with one read-back a batch for all contracts", async () => {
    const [[engine, session], cpu] = [await open("gpu"), await createEngine({ backend: "cpu" })];
    const options = { realizations: 128, batches: 24, nodes: 60, tolerance: 1 };
    const { volatility, ...bare } = PUT;
    const merton = {
      ...PUT,
      model: { kind: "merton", intensity: 1, meanLogJump: -0.1, jumpVolatility: 0.1 },
    };
    const heston = {
      ...bare,
      model: { kind: "heston", v0: 0.04, kappa: 2, theta: 0.04, xi: 0.3, rho: -0.5 },
    };
    for (const contract of [PUT, merton, heston, { ...PUT, volatility: () => volatility }])
      expectWithin(
        (await engine.price(contract, options)).price,
        (await cpu.price(contract, options)).price,
        1e-6 * PUT.strike,
      );
    session.profile.readBacks = 0;
    await engine.priceAll(Array(8).fill(merton), options);
    expect(session.profile.readBacks).toBeLessThanOrEqual(2 * options.batches);
    [engine, cpu].forEach((each) => each.dispose());
  });
});
