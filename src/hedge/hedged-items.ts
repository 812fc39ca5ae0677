// Hedged paths as items, each of which gives its profit.
import pathsSource from "../../shaders/hedged-paths.wgsl?raw";
import normalsSource from "../../shaders/normals.wgsl?raw";
import threefrySource from "../../shaders/threefry.wgsl?raw";
import { Struct } from "../backends/gpu/struct.js";
import type { ItemJob } from "../backends/items.js";
import { CELLS, HEDGED_PATHS, type Walk } from "./walk.js";

/** Paths are short, so starting a workgroup counts, and these are larger than the session's. */
const GROUP = 128;
const UNFINISHED = -(2 ** 127);
/** In sweep updates. */
const STEP_COST = 25;

const WALK = new Struct("Walk", {
  key: "vec2u",
  first: "u32",
  paths: "u32",
  count: "u32",
  samples: "u32",
  start: "f32",
  price: "f32",
  capital: "f32",
  sign: "f32",
  cost: "f32",
  lean: "f32",
  density: "f32",
  drift: "f32",
  deviation: "f32",
  meanWait: "f32",
  jumpMean: "f32",
  jumpSpread: "f32",
  upShare: "f32",
  upMean: "f32",
  downMean: "f32",
});

export function hedgedItems(walk: Walk, paths: number): ItemJob {
  const { samples, jumps } = walk.steps;
  const constants = `const SAMPLED = ${samples !== undefined}; const JUMPS = ${jumps > 0}; const CELLS = ${CELLS}u; const GROUP = ${GROUP}u;`;
  const fixed = {
    ...walk,
    ...walk.steps,
    samples: samples?.length ?? 0,
    price: Math.exp(walk.start),
    meanWait: Math.min(1e30, 1 / jumps),
  };
  return {
    items: paths,
    width: 1,
    cost: STEP_COST * (walk.count * (1 + 4 * jumps) + 2),
    cpu: { task: HEDGED_PATHS, shared: walk, partOf: (parcel) => parcel, isPlain: true },
    gpu: {
      name: `hedged paths ${constants}`,
      source: () => [constants, WALK.wgsl, threefrySource, normalsSource, pathsSource].join("\n"),
      tables: [walk.cells, samples ?? Float32Array.of(0)],
      dispatch: ({ first, count }, { workgroup }) => ({
        uniforms: WALK.pack({ ...fixed, first, paths: count }),
        invocations: (count * workgroup) / GROUP,
      }),
      isFinished: (profits) => !profits.includes(UNFINISHED),
    },
  };
}
