import { describe, expect, test } from "vitest";
import { Struct } from "../../../src/compute/backends/gpu/struct.js";
import { unroll } from "../../../src/compute/backends/gpu/unroll.js";
import { GpuBackend } from "../../../src/compute/backends/gpu/gpu-backend.js";
import { engineOn } from "../../../src/engine/engine.js";
import { openBackends } from "../../../src/engine/platform.js";
import { hedge } from "../../../src/node.js";
import { nodePlatform } from "../../../src/apps/node/platform.js";
import { EUROPEAN_PUT, MEAN, PUT } from "../../support/index.js";

const RANGE = new Struct("Range", { first: "u32", key: "vec2u", count: "u32", scaleBy: "f32" });
const counting = (items) => ({
  items,
  width: 1,
  // One submit takes a few hundred.
  cost: 1e6,
  gpu: {
    name: "counting",
    source: () => `${RANGE.wgsl}
      @group(0) @binding(0) var<uniform> range: Range;
      @group(0) @binding(1) var<storage, read_write> out: array<f32>;
      @compute @workgroup_size(WORKGROUP) fn main(@builtin(global_invocation_id) id: vec3u) {
        if (id.x < range.count) { out[id.x] = f32(range.first + id.x + range.key.y) * range.scale_by; }
      }`,
    dispatch: (parcel) => ({ uniforms: RANGE.pack({ ...parcel, key: [5, 7], scaleBy: 0.5 }) }),
  },
});

describe("items on a GPU", async () => {
  const { source } = await nodePlatform.findGpu();

  test("come once and in order, even when the device is lost on the way", async () => {
    const backend = await GpuBackend.open(source);
    const [taken, { session }] = [[], backend];
    await backend.runItems(counting(5000), (results, first) => {
      expect(first).toBe(taken.length);
      taken.push(...results);
      session.device.destroy();
    });
    expect(backend.session).not.toBe(session);
    expect(taken).toEqual(Array.from({ length: 5000 }, (_, i) => (i + 7) / 2));
    backend.dispose();
  });

  test("stop when asked", async () => {
    const [backend, controller] = [await GpuBackend.open(source), new AbortController()];
    const running = backend.runItems(
      counting(1e9),
      () => controller.abort(new Error("enough")),
      controller.signal,
    );
    await expect(running).rejects.toThrow("enough");
    backend.dispose();
  });
});

test("overlapping hedges, prices, columns and means share the engine's threads", async () => {
  let started = 0;
  const startThread = () => (started++, nodePlatform.startThread());
  const engine = engineOn(
    await openBackends({ ...nodePlatform, startThread }, { backend: "cpu", threads: 2 }),
  );
  const hedges = Array.from({ length: 12 }, () =>
    hedge(engine, EUROPEAN_PUT, { rebalances: 50, paths: 1e5 }),
  );
  const [results] = await Promise.all([
    Promise.all(hedges),
    engine.price(PUT),
    engine.priceAll(Array(300).fill(PUT), MEAN),
    engine.priceColumns({ ...PUT, spot: Array(3000).fill(36) }),
  ]);
  expect(started).toBe(2);
  expect(new Set(results.map(({ simulated }) => simulated.mean)).size).toBe(1);
  engine.dispose();
});

test("only a marked directive is expanded, and a mistyped one is refused", () => {
  const expansion = { nodes: 2, conditions: { wide: true, narrow: false }, blocks: { body: "x;" } };
  const template = "// note: a comment\n//# each node if wide: a$;\n//# if narrow: b;\n//# body";
  expect(unroll(template, expansion)).toBe("// note: a comment\na0;\na1;\n\nx;");
  for (const mistyped of ["each nod: a;", "if wyde: a;", "bodie"])
    expect(() => unroll(`//# ${mistyped}`, expansion)).toThrow(`Unknown shader directive: //# ${mistyped}`);
});
