import { describe, expect, test } from "vitest";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { engineOn } from "../../../src/engine/engine.js";
import { openBackends } from "../../../src/engine/platform.js";
import { checkOn } from "../../../src/jobs/check/check.js";
import { checkToMarkdown, priceProduct } from "../../../src/node.js";
import { expectWithin, mesoprice, PUT, PUT_VALUE } from "../../support/index.js";

/** This machine, with a driver that miscompiles: `spoil` gets each shader. `info` disguises the adapter. */
function withDriver(spoil, info?) {
  const findGpu = async () => {
    const found = await nodePlatform.findGpu();
    const source = async () => {
      const adapter = await found.source();
      const device = await adapter.requestDevice();
      const create = device.createShaderModule.bind(device);
      device.createShaderModule = (shader) => create({ ...shader, code: spoil(shader.code) });
      return { info: info ?? adapter.info, requestDevice: async () => device };
    };
    return { ...found, source, ...(info && { software: false }) };
  };
  return { ...nodePlatform, findGpu };
}

const replacing = (right, wrong) => (code) => code.replaceAll(right, wrong);
const isGenerated = (code) => code.includes("parcel.slots");
/** Spoils the products of the generated kernel that comes after `sound` others. */
const inGenerated = (sound = 0) => {
  const seen = [];
  return (code) => {
    if (!isGenerated(code)) return code;
    if (!seen.includes(code)) seen.push(code);
    return seen.indexOf(code) < sound
      ? code
      : code.replace(/(: (?:f32|vec\d<f32>))? = fma\(/g, "$1 = 1.002 * fma(");
  };
};

test("on this adapter every check passes, and the command says where it ran", () => {
  const { status, stdout } = mesoprice("check --json");
  const { passed, machine, checks } = JSON.parse(stdout);
  expect(checks.filter((check) => !check.passed || check.kernels === 0)).toEqual([]);
  expect([status, passed, checks.length >= 33]).toEqual([0, true, true]);
  expect(Object.keys(machine)).toEqual(
    expect.arrayContaining(["version", "date", "system", "processor", "adapter", "driver", "load"]),
  );
});

test.each([
  ["threefry", "a short sweep", replacing("26u), 6u", "26u), 7u")],
  ["batch-ops", "moves in a row", replacing("moved += state", "moved -= state"), true],
  [
    "sweep-tiles, as for an emulator",
    "a sweep of five steps",
    replacing("unclamped + op.steps - begin", "unclamped + op.steps + 1u - begin"),
  ],
  ["sweep-tiles, as for hardware", "a short sweep", replacing("other++", "other += 2u"), true],
  ["sweep-state", "a sweep too long for tiles", replacing("(step & 32u)", "(step & 16u)")],
  ["state-spans, filling", "single-site", replacing("id.x] = start;", "id.x] = 1.001 * start;")],
  ["state-spans, reducing", "single-site", replacing("var sum = 0.0", "var sum = 0.01")],
  ["table-steps, sites", "single-site", replacing("map.w) * value", "map.z) * value")],
  ["table-steps, bands", "exponential waits", replacing("i + offset", "i - offset")],
  ["count-jumps", "by counting", replacing("word ^ (0u - copy)", "word")],
  ["shift-lines", "past the low end", replacing("(inside - value)", "(value - inside)"), true],
  ["lanes", "lanes of 22", replacing("lack * lack", "0.0")],
  ["normals", "standard Monte Carlo", replacing("1.0 / 120.0", "1.0 / 100.0")],
  ["gbm-paths", "standard Monte Carlo", replacing("vec4f(z, -z)", "vec4f(z, z)")],
  ["asset-jumps", "an asset that jumps", replacing("walker.left -= wait", "walker.left -= 0.99 * wait")],
  ["kernel-frame", "a note on two", replacing("parcel.first + item,", "parcel.first,")],
  ...[
    "a note on two",
    "large steps",
    "continuous barrier",
    "Heston",
    "Kou",
    "local-stochastic",
    "rough",
    "random rates",
  ].map((kind) => [`the path kernel of ${kind}`, kind, inGenerated()]),
  ["the hedge's kernel", "hedge", inGenerated()],
  ...[0, 1, 2, 3].map((sound) => [
    `kernel ${sound + 1} of early exercise`,
    "early exercise",
    inGenerated(sound),
  ]),
  ["the adjoints' kernel", "Greeks", inGenerated(1), true],
])("a fault planted in %s is found", async (_, only, spoil, asHardware = false) => {
  const report = await checkOn(withDriver(spoil), { only, asHardware });
  expect(report.passed).toBe(false);
  expect(report.checks[0].error).toMatch(/gives wrong numbers/);
  expect(checkToMarkdown(report)).toContain(`- ${report.checks[0].name}: the kernel`);
});

test("a shader that does not compile fails its own check alone", async () => {
  const { checks } = await checkOn(withDriver(replacing("log_ratio(growth", "missing(growth")), {
    only: "paper",
  });
  expect(checks.map(({ passed }) => passed)).toEqual([true, false]);
});

test("the command refuses what it cannot check", () => {
  for (const flags of ["--only nothing", "--backend cpu"]) expect(mesoprice(`check ${flags}`).status).toBe(2);
  expect(mesoprice("check --adapter nothing")).toMatchObject({ status: 1, stdout: "" });
});

describe("the canary of a hardware adapter", () => {
  const open = async (spoil, backend) =>
    engineOn(await openBackends(withDriver(spoil, { vendor: "as hardware" }), { backend, threads: 0 }));
  const ASIAN = { kind: "asian", type: "call", strike: 100, times: [0.5, 1] };
  const MARKET = { spot: 100, rate: 0.03, volatility: 0.2 };
  const CALLS = [
    ["a price", replacing("26u), 6u", "26u), 7u"), (engine) => engine.price(PUT, { realizations: 2 ** 14 })],
    ["a product", inGenerated(), (engine) => priceProduct(engine, ASIAN, MARKET)],
    ["columns", replacing("lack * lack", "0.0"), (engine) => engine.priceColumns(PUT)],
  ];

  test.each(CALLS)("makes `gpu` refuse %s", async (_, spoil, call) => {
    const engine = await open(spoil, "gpu");
    await expect(call(engine)).rejects.toThrow(/gives wrong numbers.*mesoprice check/);
    engine.dispose();
  });

  test("moves to the CPU with a warning, and gives the right price", async () => {
    const [[, spoil, call]] = CALLS;
    const engine = await open(spoil, "prefer-gpu");
    const { price, errorEstimate, run, warnings } = await call(engine);
    expectWithin(price, PUT_VALUE, errorEstimate);
    expect([run.backend, warnings[0]]).toEqual([
      "cpu",
      expect.stringMatching(/CPU took over.*wrong numbers/),
    ]);
    engine.dispose();
  });

  test("does not blame the GPU for a script that f32 cannot do", async () => {
    const engine = await open((code) => code, "gpu");
    const events = [{ times: [1], script: "pay((1e9 + spot) - 1e9);" }];
    const { price, errorEstimate } = await priceProduct(engine, { kind: "script", events }, MARKET, {
      tolerance: 0.05,
    });
    expectWithin(price, 100, errorEstimate);
    engine.dispose();
  });
});
