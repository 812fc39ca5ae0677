// The one way to run a kernel that is no batch of the master equation: independent items, each of which gives a few
// numbers. A back end cuts them into parcels, paces those, repeats them after a failure, and stops when asked.
import type { CpuTask } from "./cpu/tasks.js";

/** Whether kernels are shaped for an emulator or for a GPU, and their workgroup size. */
export interface Shaping {
  isWide: boolean;
  workgroup: number;
}

export interface ItemDispatch {
  uniforms: Uint32Array<ArrayBuffer>;
  /** One for each item, unless given. */
  invocations?: number;
  rows?: number;
  /** Its own buffers: data to upload, or a number of bytes to work in. */
  buffers?: readonly (ArrayBufferView<ArrayBuffer> | number)[];
}

/** Consecutive items. */
export interface Parcel {
  first: number;
  count: number;
}

/** What a kernel's first items should be. */
export interface Witness {
  /** Its name in a report. */
  kernel: string;
  /** Paths that an item holds side by side. */
  lanes: number;
  /** What rounding explains, as a share of the numbers' size. */
  slack: number;
  /** That size, if it is known. */
  size?: number;
  /** The most items that it knows, if not all. */
  most?: number;
  inF64: (items: number) => Promise<Float32Array> | Float32Array;
  /** For a kernel that users write, which may ask more of f32 than it has. */
  inF32?: (items: number) => Promise<Float32Array>;
}

export interface GpuItems {
  /** Jobs of one name share a pipeline. */
  name: string;
  source(shaping: Shaping): string;
  witness: Witness;
  /** Uploaded once, and bound from 1 up. The dispatch's own buffers follow, and then the results. */
  tables?: readonly ArrayBufferView<ArrayBuffer>[];
  /** The most items in a dispatch, if its own buffers limit that. */
  most?: number;
  dispatch(parcel: Parcel, shaping: Shaping): ItemDispatch;
  /** False if the adapter left a loop early, as llvmpipe does without a word. */
  isFinished?(results: Float32Array, parcel: Parcel): boolean;
}

export interface CpuItems<Shared = unknown, Part = unknown> {
  task: CpuTask<Shared, Part, Float32Array>;
  /** Goes to each thread once. */
  shared: Shared;
  partOf(parcel: Parcel): Part;
  /** Set if it runs in plain TypeScript even where there is WebAssembly. */
  isPlain?: boolean;
}

/** An item's numbers must not depend on its parcel. */
export interface ItemJob {
  items: number;
  /** Numbers that each item gives. */
  width: number;
  /** Of one item, in sweep updates. */
  cost: number | ((item: number) => number);
  /** A job needs only the form of the back end that gets it. */
  gpu?: GpuItems;
  cpu?: CpuItems;
}

/** Gets each parcel's numbers once, in the order of the items. */
export type TakeResults = (results: Float32Array, first: number) => void;

/** From `first` on, up to `most` items that cost about `budget` together, and at least one. */
export function nextParcel(
  { items, cost }: ItemJob,
  first: number,
  budget: number,
  most: number,
): Parcel & { cost: number } {
  const left = Math.min(items - first, most);
  if (typeof cost === "number") {
    const count = Math.min(left, Math.max(1, Math.ceil(budget / cost)));
    return { first, count, cost: count * cost };
  }
  const parcel = { first, count: 0, cost: 0 };
  do parcel.cost += cost(first + parcel.count++);
  while (parcel.count < left && parcel.cost < budget);
  return parcel;
}
