// A compiled kernel with its tables, as a job for a back end.
import frameSource from "../../../shaders/kernel-frame.wgsl?raw";
import type { Backend } from "../backends/backend.js";
import { GpuBackend } from "../backends/gpu/gpu-backend.js";
import { Struct } from "../backends/gpu/struct.js";
import type { ItemJob, Parcel, Witness } from "../backends/items.js";
import type { BoundTables } from "./binding.js";
import type { Compiled } from "./compiler.js";
import { KERNEL } from "./kernel-task.js";
import { LANES } from "./program.js";

const PARCEL = new Struct("Parcel", { first: "u32", count: "u32", slots: "u32", tape: "u32", four: "u32" });

/** Numbers in a dispatch: half of what WebGPU's default limits allow. */
const MOST_TAPE = 2 ** 24;

type Code = Compiled<never, unknown>["code"];
type Wgsl = Extract<Code, { wgsl: string }>;

const sourceOf = ({ wgsl }: Wgsl): string => [PARCEL.wgsl, frameSource, wgsl].join("\n");
const uniformsFor = (parcel: Parcel, slots: number, tape: number): Uint32Array<ArrayBuffer> =>
  PARCEL.pack({ ...parcel, slots, tape, four: 4 });

const prepared = new WeakMap<GPUComputePipeline, Promise<unknown>>();

/** Some drivers finish compiling only at the first dispatch. An empty one keeps that out of the pacing. */
export async function prepare(backend: Backend, code: Code): Promise<void> {
  if (!("wgsl" in code)) return;
  const { session } = backend as GpuBackend;
  const pipeline = await session.pipeline(code.wgsl, () => sourceOf(code));
  if (!prepared.has(pipeline))
    prepared.set(
      pipeline,
      session.submit((recorder) =>
        recorder.dispatch({
          pipeline,
          uniforms: uniformsFor({ first: 0, count: 0 }, 1, 0),
          buffers: [4, 4, 16, 16].map((bytes) => recorder.scratch(bytes)),
          invocations: 1,
        }),
      ),
    );
  await prepared.get(pipeline);
}

/** The frame keeps the last of the `slots` for itself. */
export function formOf(
  backend: Backend,
  code: Code,
  tables: BoundTables,
  slots: number,
  tape: number,
  witness: Witness,
): Pick<ItemJob, "gpu" | "cpu"> {
  if (!("wgsl" in code))
    return {
      cpu: {
        task: KERNEL,
        shared: { code, ...tables, slots, tape },
        partOf: (parcel) => parcel,
        isPlain: "body" in code,
      },
    };
  const { lanes } = code;
  return {
    gpu: {
      name: code.wgsl,
      source: () => sourceOf(code),
      witness,
      tables: [tables.numbers, tables.words],
      most: Math.floor(
        Math.min(65_535 * (backend as GpuBackend).session.workgroup * lanes, MOST_TAPE / tape) / LANES,
      ),
      dispatch: (parcel) => ({
        uniforms: uniformsFor(parcel, slots, tape),
        buffers: [16 + 4 * LANES * tape * parcel.count],
        invocations: (parcel.count * LANES) / lanes,
      }),
      isFinished(results, { count }) {
        for (let end = LANES * slots; end <= count * LANES * slots; end += LANES * slots)
          for (let at = end - LANES; at < end; at += lanes) if (results[at] !== 2) return false;
        return true;
      },
    },
  };
}
