// Runs lanes in shaders/lanes.wgsl, in submits of bounded size.
import template from "../../../shaders/lanes.wgsl?raw";
import { BackendError } from "../../common/errors.js";
import {
  laneCount,
  type LaneJob,
  READ_NODES,
  RESULT_FLOATS,
  stepsOfLane,
  takeLanes,
} from "../../process/lanes.js";
import type { Pacer } from "./pacer.js";
import type { Recorder, Session } from "./session.js";
import { unroll } from "./unroll.js";

/** Wider lanes would not fit a GPU's registers. They are also few and long, which suits a CPU. */
export const MOST_GPU_LANE_NODES = 64;
/** It keeps every buffer within WebGPU's default limits. */
const MOST_LANES = 32768;

/** An emulator keeps what is fixed at each node on its stack; a GPU has no registers for that, and computes it again. */
export function laneShader(nodes: number, isWide: boolean): string {
  const body = unroll(template, { nodes, holds: [isWide ? "wide" : "narrow"] }).replace(
    /RISE\((\d+)\)/g,
    (_, i: string) =>
      // Past the last node the curve goes on as a straight line.
      Number(i) + 1 < nodes ? `node${Number(i) + 1} - node${i}` : "fall * (1.0 + now.gap)",
  );
  return `const NODES = ${nodes}u;\n${body}`;
}

export class LaneRunner {
  private readonly pacer: Pacer;

  constructor(private readonly session: Session) {
    this.pacer = session.newPacer();
  }

  async run(job: LaneJob, signal?: AbortSignal): Promise<Float32Array> {
    const { session, pacer } = this;
    const pipeline = await session.pipeline(`lanes ${job.nodes}`, () =>
      laneShader(job.nodes, session.isWide),
    );
    const results = new Float32Array(RESULT_FLOATS * laneCount(job));
    for (let from = 0; from < laneCount(job);) {
      signal?.throwIfAborted();
      const { part, cost } = takeLanes(job, from, pacer.budget, MOST_LANES);
      const lanes = laneCount(part);
      const record = (recorder: Recorder): void => {
        const out = recorder.scratch(4 * RESULT_FLOATS * lanes);
        const inputs = [recorder.upload(part.heads), recorder.upload(part.stretches)];
        const buffers = [...inputs, recorder.scratch(8 * job.nodes * lanes), out];
        recorder.dispatch({ pipeline, uniforms: [lanes], buffers, invocations: lanes });
        recorder.read(out, RESULT_FLOATS * lanes);
      };
      results.set(await pacer.time(cost, () => session.submit(record)), RESULT_FLOATS * from);
      for (const end = from + lanes; from < end; from++) {
        if (results[RESULT_FLOATS * from + READ_NODES] !== stepsOfLane(job, from))
          throw new BackendError("the adapter did not finish every lane");
      }
    }
    return results;
  }
}
