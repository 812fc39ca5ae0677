// The program of a worker thread. The build bundles it into a string, so no bundler has to find a file.
import type { LaneJob } from "../../process/lanes.js";
import { plainKernel, type Slice } from "./plain-kernels.js";
import { plainLanes } from "./plain-lanes.js";
import { SimdKernels } from "./simd-kernels.js";

interface SliceRequest {
  /** Names the process, which is left out when it is the same as in the request before. */
  processId: number;
  process?: Slice["process"];
  slices: Omit<Slice, "process">[];
}

/** `module` is sent once, with the first request. */
export type WorkerRequest = (SliceRequest | { lanes: LaneJob }) & { module?: WebAssembly.Module };
export type WorkerAnswer = Float64Array[] | Float32Array;

/** The platform's prelude defines this. */
declare const port: {
  onmessage: (event: { data: WorkerRequest }) => void;
  postMessage(answer: WorkerAnswer): void;
};

let kernels: Pick<SimdKernels, "slice" | "lanes"> = { slice: plainKernel, lanes: plainLanes };
let current: Slice["process"];

port.onmessage = ({ data }): void => {
  if (data.module) kernels = new SimdKernels(new WebAssembly.Instance(data.module));
  if ("lanes" in data)
    return port.postMessage((data.lanes.isPrecise ? plainLanes : kernels.lanes)(data.lanes));
  current = data.process ?? current;
  port.postMessage(data.slices.map((slice) => kernels.slice({ ...slice, process: current })));
};
