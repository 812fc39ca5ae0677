// One device, and the one place that submits work to it and listens for errors and loss.
import { BackendError } from "../../common/errors.js";
import { type AdapterDescription, type AdapterSource, describeAdapter } from "./adapter.js";

// The flags are globals in a browser only.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];
const USAGE = {
  uniform: UNIFORM | COPY_DST,
  uniformTable: UNIFORM | COPY_DST,
  storage: STORAGE | COPY_SRC | COPY_DST,
  read: MAP_READ | COPY_DST,
};
type Usage = keyof typeof USAGE;
/** The size of every `uniformTable` buffer: the most that compatibility mode lets a shader bind. */
export const UNIFORM_BYTES = 16384;

/** Milliseconds by phase. `kernel` and `readBack` are told apart only while `profiling` is on. */
export interface Profile {
  compile: number;
  kernel: number;
  readBack: number;
  reduction: number;
}

export interface Dispatch {
  pipeline: GPUComputePipeline;
  /** Bound at 0. */
  uniforms: readonly number[];
  /** Bound from 1 up. A kernel that skips a binding gets undefined there. */
  buffers: readonly (GPUBuffer | undefined)[];
  invocations: number;
  rows?: number;
}

/** Records one submit. Buffers from it go back to the pool when the submit ends. */
export interface Recorder {
  upload(data: ArrayBufferView<ArrayBuffer>, usage?: Usage): GPUBuffer;
  scratch(bytes: number): GPUBuffer;
  dispatch(dispatch: Dispatch): void;
  /** Appends the first `floats` numbers of the buffer to what the submit returns. */
  read(buffer: GPUBuffer, floats: number): void;
}

export class Session {
  readonly profile: Profile = { compile: 0, kernel: 0, readBack: 0, reduction: 0 };
  profiling = false;
  /** An emulator spreads workgroups over few cores, so small ones balance best; a GPU wants full waves. */
  readonly workgroup: number;
  private failure?: string;
  private readonly pipelines = new Map<string, Promise<GPUComputePipeline>>();
  private readonly layouts = new Map<GPUComputePipeline, GPUBindGroupLayout>();
  private readonly pool = new Map<string, GPUBuffer[]>();

  private constructor(
    readonly device: GPUDevice,
    readonly adapter: AdapterDescription,
  ) {
    this.workgroup = adapter.software ? 16 : 64;
    void device.lost.then(({ message }) => (this.failure ??= `the device was lost (${message})`));
  }

  /** Asks for no features and no limits beyond the defaults. */
  static async open(source: AdapterSource): Promise<Session> {
    const adapter = await source();
    if (!adapter) throw new BackendError("No WebGPU adapter answered.");
    return new Session(await adapter.requestDevice(), describeAdapter(adapter.info));
  }

  /** `code` is asked for only the first time that `name` is seen. */
  pipeline(name: string, code: () => string, entryPoint = "main"): Promise<GPUComputePipeline> {
    let pipeline = this.pipelines.get(name);
    if (!pipeline) this.pipelines.set(name, (pipeline = this.compile(name, code(), entryPoint)));
    return pipeline;
  }

  private async compile(label: string, code: string, entryPoint: string): Promise<GPUComputePipeline> {
    const started = performance.now();
    const pipeline = await this.checked(() => {
      const module = this.device.createShaderModule({
        label,
        code: `const WORKGROUP = ${this.workgroup}u;\n${code}`,
      });
      return this.device.createComputePipelineAsync({
        label,
        layout: "auto",
        compute: { module, entryPoint },
      });
    });
    this.layouts.set(pipeline, pipeline.getBindGroupLayout(0));
    this.profile.compile += performance.now() - started;
    return pipeline;
  }

  /** Resolves only if the device is alive and raised no error over what `start` issued. */
  private async checked<T>(start: () => Promise<T>): Promise<T> {
    if (this.failure) throw new BackendError(this.failure);
    this.device.pushErrorScope("out-of-memory");
    this.device.pushErrorScope("validation");
    const work = new Promise<T>((resolve) => resolve(start()));
    const scopes = Promise.all([this.device.popErrorScope(), this.device.popErrorScope()]);
    const [outcome, errors] = await Promise.allSettled([work, scopes]);
    if (errors.status === "rejected") this.failure ??= String(errors.reason);
    else this.failure ??= errors.value.find((error) => error)?.message;
    if (outcome.status === "rejected") this.failure ??= String(outcome.reason);
    if (this.failure !== undefined || outcome.status === "rejected") throw new BackendError(this.failure);
    return outcome.value;
  }

  acquire(bytes: number, usage: Usage = "storage"): GPUBuffer {
    const size = 2 ** Math.ceil(Math.log2(Math.max(usage === "uniformTable" ? UNIFORM_BYTES : 256, bytes)));
    const label = `${usage} ${size}`;
    return this.pool.get(label)?.pop() ?? this.device.createBuffer({ label, size, usage: USAGE[usage] });
  }

  release(buffer: GPUBuffer): void {
    const free = this.pool.get(buffer.label);
    if (free) free.push(buffer);
    else this.pool.set(buffer.label, [buffer]);
  }

  write(data: ArrayBufferView<ArrayBuffer>, usage: Usage = "storage"): GPUBuffer {
    const buffer = this.acquire(data.byteLength, usage);
    this.device.queue.writeBuffer(buffer, 0, data.buffer, data.byteOffset, data.byteLength);
    return buffer;
  }

  /** Runs what `record` records, and returns what it asked to read. */
  submit(record: (recorder: Recorder) => void): Promise<Float32Array> {
    return this.checked(async () => {
      const borrowed: GPUBuffer[] = [];
      const borrow = (buffer: GPUBuffer): GPUBuffer => (borrowed.push(buffer), buffer);
      const reads: { buffer: GPUBuffer; bytes: number }[] = [];
      const encoder = this.device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      record({
        upload: (data, usage) => borrow(this.write(data, usage)),
        scratch: (bytes) => borrow(this.acquire(bytes)),
        dispatch: (dispatch) =>
          this.encode(pass, dispatch, borrow(this.write(Uint32Array.from(dispatch.uniforms), "uniform"))),
        read: (buffer, floats) => reads.push({ buffer, bytes: 4 * floats }),
      });
      pass.end();
      const total = reads.reduce((sum, { bytes }) => sum + bytes, 0);
      const staging = borrow(this.acquire(total, "read"));
      reads.reduce(
        (at, { buffer, bytes }) => (encoder.copyBufferToBuffer(buffer, 0, staging, at, bytes), at + bytes),
        0,
      );

      const submitted = performance.now();
      this.device.queue.submit([encoder.finish()]);
      if (this.profiling || total === 0) await this.device.queue.onSubmittedWorkDone();
      const computed = performance.now();
      const result = total === 0 ? new Float32Array(0) : await readMapped(staging, total);
      this.profile.kernel += computed - submitted;
      this.profile.readBack += performance.now() - computed;
      for (const buffer of borrowed) this.release(buffer);
      return result;
    });
  }

  private encode(
    pass: GPUComputePassEncoder,
    { pipeline, buffers, invocations, rows = 1 }: Dispatch,
    uniforms: GPUBuffer,
  ): void {
    const entries = [uniforms, ...buffers].flatMap((buffer, binding) =>
      buffer ? [{ binding, resource: { buffer } }] : [],
    );
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      this.device.createBindGroup({ layout: this.layouts.get(pipeline) as GPUBindGroupLayout, entries }),
    );
    pass.dispatchWorkgroups(Math.ceil(invocations / this.workgroup), rows);
  }

  close(): void {
    this.failure ??= "the device was closed";
    this.device.destroy();
  }
}

async function readMapped(staging: GPUBuffer, bytes: number): Promise<Float32Array> {
  await staging.mapAsync(MAP_READ, 0, bytes);
  const result = new Float32Array(staging.getMappedRange(0, bytes)).slice();
  staging.unmap();
  return result;
}
