// The program of a worker thread. The build bundles it into a string, so no bundler has to find a file.
import type { Process } from "../../process/process.js";
import { plainKernel, type Slice } from "./plain-kernels.js";
import { SimdKernels } from "./simd-kernels.js";

export interface WorkerRequest {
  /** Sent once, with the first request. */
  module?: WebAssembly.Module;
  /** Names the process, which is left out when it is the same as in the request before. */
  processId: number;
  process?: Process;
  slices: Omit<Slice, "process">[];
}

/** The platform's prelude defines this. */
declare const port: {
  onmessage: (event: { data: WorkerRequest }) => void;
  postMessage(sums: Float64Array[]): void;
};

let kernel = plainKernel;
let current: Process;

port.onmessage = ({ data: { module, process, slices } }): void => {
  if (module) kernel = new SimdKernels(new WebAssembly.Instance(module)).slice;
  current = process ?? current;
  const sums = slices.map((slice) => kernel({ ...slice, process: current }));
  port.postMessage(sums);
};
