// Lanes as items, for shaders/lanes.wgsl and for the CPU.
import template from "../../../shaders/lanes.wgsl?raw";
import {
  laneCount,
  type LaneJob,
  READ_NODES,
  RESULT_FLOATS,
  someLanes,
  stepsOfLane,
  STRETCH,
} from "../process/lanes.js";
import { type Backend, collectItems } from "./backend.js";
import { plainLanes } from "./cpu/plain-lanes.js";
import { LANE_TASK } from "./cpu/tasks.js";
import { Struct } from "./gpu/struct.js";
import { unroll } from "./gpu/unroll.js";

/** Wider lanes would not fit a GPU's registers. They are also few and long, which suits a CPU. */
const MOST_GPU_LANE_NODES = 64;
export const fitsGpu = (nodes: number, isPrecise = false): boolean =>
  nodes <= MOST_GPU_LANE_NODES && !isPrecise;
/** It keeps every buffer within WebGPU's default limits. */
const MOST_LANES = 32768;

/** As a share of the strike. */
const LANE_SLACK = 5e-6;

const DISPATCH = new Struct("Dispatch", { lanes: "u32" });

/** An emulator keeps what is fixed at each node on its stack; a GPU has no registers for that, and computes it again. */
export function laneShader(nodes: number, isWide: boolean): string {
  const body = unroll(template, { nodes, conditions: { wide: isWide, narrow: !isWide } }).replace(
    /RISE\((\d+)\)/g,
    (_, i: string) =>
      // Past the last node the curve goes on as a straight line.
      Number(i) + 1 < nodes ? `node${Number(i) + 1} - node${i}` : "fall * (1.0 + now.gap)",
  );
  const stretch = new Struct(
    "Stretch",
    Object.fromEntries(Object.keys(STRETCH).map((name) => [name, "f32" as const])),
  );
  return [`const NODES = ${nodes}u;`, DISPATCH.wgsl, stretch.wgsl, body].join("\n");
}

/** Returns RESULT_FLOATS numbers a lane. */
export function runLanes(backend: Backend, job: LaneJob, signal?: AbortSignal): Promise<Float32Array> {
  const { nodes } = job;
  return collectItems(
    backend,
    {
      items: laneCount(job),
      width: RESULT_FLOATS,
      cost: (lane) => nodes * stepsOfLane(job, lane),
      cpu: {
        task: LANE_TASK,
        shared: undefined,
        partOf: ({ first, count }) => someLanes(job, first, count),
        isPlain: job.isPrecise,
      },
      gpu: {
        name: `lanes ${nodes}`,
        source: ({ isWide }) => laneShader(nodes, isWide),
        witness: {
          kernel: `lanes ${nodes}`,
          lanes: 1,
          slack: LANE_SLACK,
          size: 1,
          inF64: (lanes) => plainLanes(someLanes(job, 0, lanes)),
        },
        most: MOST_LANES,
        dispatch({ first, count }) {
          const { heads, stretches } = someLanes(job, first, count);
          const buffers = [heads, stretches, 8 * nodes * count];
          return { uniforms: DISPATCH.pack({ lanes: count }), buffers };
        },
        isFinished(results, { first, count }) {
          for (let k = 0; k < count; k++)
            if (results[RESULT_FLOATS * k + READ_NODES] !== stepsOfLane(job, first + k)) return false;
          return true;
        },
      },
    },
    signal,
  );
}
