// Lays a sweep process out for shaders/sweep-state.wgsl.
import template from "../../../shaders/sweep-state.wgsl?raw";
import type { SweepProcess } from "../../process/process.js";
import { stripsOf } from "../../process/strips.js";
import type { Job } from "../backend.js";
import type { Session } from "./session.js";
import { type Stepper, stretchUniforms } from "./state-runner.js";
import { sweepShader, writeCoefficients } from "./tiles.js";
import { quadsOf } from "./unroll.js";

/** This kernel keeps no start and no sums, so its strips can be wider than a tile's. */
export const STATE_WIDTH = { line: 128, node: 64 } as const;
export const STATE_FUSED_STEPS = 4;
const STRIP_WORDS = 8;
/** Far below the 65,535 iterations after which llvmpipe silently leaves loops. */
const LONGEST_STRETCH = 32768;

export async function sweepStepper(session: Session, job: Job, process: SweepProcess): Promise<Stepper> {
  const { length, lines, varies, nodeStride, lineStride } = process;
  const perNode = varies === "node";
  const width = perNode ? STATE_WIDTH.node : Math.min(length, STATE_WIDTH.line);
  const shape = { width, perNode, long: true, fused: STATE_FUSED_STEPS };
  const pipeline = await session.pipeline(`state ${width} ${varies}`, () => sweepShader(template, shape));
  const longest = length <= width ? LONGEST_STRETCH : width / 4;
  const strips = stripsOf(length, width, longest);

  const rowQuads = 2 * quadsOf(width);
  const rows = new Float32Array(4 * rowQuads * strips.length);
  if (perNode)
    strips.forEach(({ start }, s) => writeCoefficients(process, start, width, rows, 4 * rowQuads * s));
  const words = new Uint32Array(STRIP_WORDS * strips.length * lines);
  const floats = new Float32Array(words.buffer);
  for (let line = 0; line < lines; line++) {
    strips.forEach(({ start, from, to }, s) => {
      const at = STRIP_WORDS * (line * strips.length + s);
      words.set(
        [
          line * lineStride + start * nodeStride,
          from - start,
          to - start,
          Math.min(width, length),
          0,
          0,
          rowQuads * s,
        ],
        at,
      );
      floats.set(perNode ? [1, 1] : [process.up[line], process.down[line]], at + 4);
    });
  }
  return {
    steps: job.steps,
    grain: Math.min(longest, 64),
    longest,
    swaps: true,
    bind: (recorder) => {
      const buffers = [recorder.upload(words), recorder.upload(rows)];
      return (stretch, before, after) => {
        const uniforms = [...stretchUniforms(job, stretch), nodeStride];
        const size = { invocations: stretch.slots, rows: strips.length * lines };
        recorder.dispatch({ pipeline, uniforms, buffers: [...buffers, before, after], ...size });
      };
    },
  };
}
