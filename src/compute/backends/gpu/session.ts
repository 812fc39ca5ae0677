// One device, and the one place that submits work to it and listens for errors and loss.
import { Recent } from "../../../base/common/collections.js";
import { BackendError } from "../../../base/common/errors.js";
import { type AdapterDescription, type AdapterSource, describeAdapter } from "./adapter.js";
import { Pacer } from "./pacer.js";
import { RoundTrip } from "./round-trip.js";

// The flags are globals in a browser only.
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];
const USAGE = {
  uniform: UNIFORM | COPY_DST,
  uniformTable: UNIFORM | COPY_DST,
  storage: STORAGE | COPY_SRC | COPY_DST,
  read: MAP_READ | COPY_DST,
};
const IS_FIREFOX = /\bFirefox\//.test(globalThis.navigator?.userAgent ?? "");
/** Every new script makes one, and a server may meet any number. */
const MOST_PIPELINES = 256;
const MOST_BIND_GROUPS = 256;
type Usage = keyof typeof USAGE;
/** The size of every `uniformTable` buffer: the most that compatibility mode lets a shader bind. */
export const UNIFORM_BYTES = 16384;

/** Milliseconds by phase. `kernel` and `readBack` are told apart only while `profiling` is on. */
export interface Profile {
  compile: number;
  kernel: number;
  readBack: number;
  reduction: number;
  /** Counts, not times. */
  readBacks: number;
  bytes: number;
}

export interface Dispatch {
  pipeline: GPUComputePipeline;
  /** Bound at 0. A lone number must be one of few, because its buffer is kept. */
  uniforms: Uint32Array<ArrayBuffer> | number;
  /** Bound from 1 up. A kernel that skips a binding gets undefined there. */
  buffers: readonly (GPUBuffer | undefined)[];
  invocations: number;
  rows?: number;
}

/** Records one submit. Buffers from it go back to the pool when the submit ends. */
export interface Recorder {
  upload(data: ArrayBufferView<ArrayBuffer>, usage?: Usage): GPUBuffer;
  scratch(bytes: number): GPUBuffer;
  write(buffer: GPUBuffer, offset: number, data: ArrayBufferView<ArrayBuffer>): void;
  dispatch(dispatch: Dispatch): void;
  /** Appends the first `floats` numbers of the buffer to what the submit returns. */
  read(buffer: GPUBuffer, floats: number): void;
}

export class Session {
  readonly profile: Profile = { compile: 0, kernel: 0, readBack: 0, reduction: 0, readBacks: 0, bytes: 0 };
  profiling = false;
  /** An emulator spreads workgroups over few cores, so small ones balance best; a GPU wants full waves. */
  readonly workgroup: number;
  readonly roundTrip: RoundTrip = new RoundTrip(
    () => Promise.allSettled(this.inFlight),
    () => this.send((recorder) => recorder.read(recorder.scratch(4), 1)),
  );
  private readonly inFlight = new Set<Promise<unknown>>();
  private readonly constants: GPUBuffer[] = [];
  private readonly bindGroups = new Map<string, GPUBindGroup>();
  private readonly ids = new WeakMap<object, number>();
  private lastId = 0;
  private failure?: string;
  private readonly pipelines = new Recent<string, Promise<GPUComputePipeline>>(MOST_PIPELINES);
  private readonly pacers = new Recent<string, Pacer>(MOST_PIPELINES);
  private readonly pool = new Map<string, GPUBuffer[]>();

  private constructor(
    readonly device: GPUDevice,
    readonly adapter: AdapterDescription,
    /** Whether kernels are shaped for an emulator. */
    readonly isWide: boolean,
  ) {
    this.workgroup = isWide ? 16 : 64;
    void device.lost.then(({ message }) => (this.failure ??= `the device was lost (${message})`));
  }

  /** Asks for no features and no limits beyond the defaults. */
  static async open(source: AdapterSource, asHardware = false): Promise<Session> {
    const adapter = await source();
    if (!adapter) throw new BackendError("No WebGPU adapter answered.");
    const description = describeAdapter(adapter.info);
    return new Session(await adapter.requestDevice(), description, description.software && !asHardware);
  }

  /** One for each kind of work, as kinds differ in their pace. `budget` is the cost of its first submit. */
  pacer(kind: string, budget = this.isWide ? 1e8 : 1e9): Pacer {
    return this.pacers.get(kind, () => new Pacer(budget, this.roundTrip));
  }

  /** `code` is asked for only the first time that `name` is seen. */
  pipeline(name: string, code: () => string, entryPoint = "main"): Promise<GPUComputePipeline> {
    return this.pipelines.get(name, () => this.compile(name.slice(0, 80), code(), entryPoint));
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
    this.profile.compile += performance.now() - started;
    return pipeline;
  }

  /** Resolves only if the device is alive and raised no error over what `start` issued. */
  private async checked<T>(start: () => Promise<T>): Promise<T> {
    if (this.failure) throw new BackendError(this.failure);
    // A buffer that found no memory is invalid, so using it shows here too.
    this.device.pushErrorScope("validation");
    const work = new Promise<T>((resolve) => resolve(start()));
    const [outcome, scope] = await Promise.allSettled([work, this.device.popErrorScope()]);
    this.failure ??= scope.status === "rejected" ? String(scope.reason) : scope.value?.message;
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
    this.writeAt(buffer, 0, data);
    return buffer;
  }

  private writeAt(buffer: GPUBuffer, offset: number, data: ArrayBufferView<ArrayBuffer>): void {
    this.device.queue.writeBuffer(buffer, offset, data.buffer, data.byteOffset, data.byteLength);
    this.profile.bytes += data.byteLength;
  }

  /** Runs what `record` records, and returns what it asked to read, at the start of `into` if that is given. */
  submit(record: (recorder: Recorder) => void, into?: Float32Array): Promise<Float32Array> {
    const { gate } = this.roundTrip;
    if (gate) return gate.then(() => this.submit(record, into));
    const sent = this.send(record, into);
    const forget = (): boolean => this.inFlight.delete(sent);
    this.inFlight.add(sent);
    sent.then(forget, forget);
    return sent;
  }

  private send(record: (recorder: Recorder) => void, into?: Float32Array): Promise<Float32Array> {
    return this.checked(async () => {
      const borrowed: GPUBuffer[] = [];
      const borrow = (buffer: GPUBuffer): GPUBuffer => (borrowed.push(buffer), buffer);
      const reads: { buffer: GPUBuffer; bytes: number }[] = [];
      const encoder = this.device.createCommandEncoder();
      const pass = encoder.beginComputePass();
      record({
        upload: (data, usage) => borrow(this.write(data, usage)),
        scratch: (bytes) => borrow(this.acquire(bytes)),
        write: (buffer, offset, data) => this.writeAt(buffer, offset, data),
        dispatch: (dispatch) => {
          const { uniforms } = dispatch;
          const buffer =
            typeof uniforms === "number"
              ? (this.constants[uniforms] ??= this.write(Uint32Array.of(uniforms), "uniform"))
              : borrow(this.write(uniforms, "uniform"));
          this.encode(pass, dispatch, buffer);
        },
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
      if (this.profiling || total === 0) await this.nudging(this.device.queue.onSubmittedWorkDone());
      const computed = performance.now();
      const result = total === 0 ? new Float32Array(0) : await this.nudging(readMapped(staging, total, into));
      this.profile.readBacks++;
      this.profile.bytes += total;
      this.profile.kernel += computed - submitted;
      this.profile.readBack += performance.now() - computed;
      // In reverse, so that the next submit gets the same buffers for the same jobs, and its bind groups are known.
      for (const buffer of borrowed.reverse()) this.release(buffer);
      return result;
    });
  }

  private encode(
    pass: GPUComputePassEncoder,
    { pipeline, buffers, invocations, rows = 1 }: Dispatch,
    uniforms: GPUBuffer,
  ): void {
    const idOf = (object?: object): unknown =>
      object && (this.ids.get(object) ?? this.ids.set(object, ++this.lastId).get(object));
    const key = [pipeline, uniforms, ...buffers].map(idOf).join();
    let bindGroup = this.bindGroups.get(key);
    if (!bindGroup) {
      const entries = [uniforms, ...buffers].flatMap((buffer, binding) =>
        buffer ? [{ binding, resource: { buffer } }] : [],
      );
      bindGroup = this.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
      if (this.bindGroups.size === MOST_BIND_GROUPS) this.bindGroups.clear();
      this.bindGroups.set(key, bindGroup);
    }
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, bindGroup);
    pass.dispatchWorkgroups(Math.ceil(invocations / this.workgroup), rows);
  }

  /** Firefox looks for finished work only every 100 ms, or when something is submitted. */
  private nudging<T>(work: Promise<T>): Promise<T> {
    if (!IS_FIREFOX) return work;
    const timer = setInterval(() => this.device.queue.submit([]), 1);
    return work.finally(() => clearInterval(timer));
  }

  close(): void {
    this.failure ??= "the device was closed";
    this.device.destroy();
  }
}

async function readMapped(
  staging: GPUBuffer,
  bytes: number,
  into: Float32Array = new Float32Array(bytes / 4),
): Promise<Float32Array> {
  await staging.mapAsync(MAP_READ, 0, bytes);
  into.set(new Float32Array(staging.getMappedRange(0, bytes)));
  staging.unmap();
  return into.subarray(0, bytes / 4);
}
