/** Runs with `after` following every read-back that Dawn maps, for measurements and tests. */
export async function withReadBacks<T>(after: () => unknown, run: () => Promise<T>): Promise<T> {
  const { prototype } = ((await import("webgpu")).globals as { GPUBuffer: { prototype: GPUBuffer } })
    .GPUBuffer;
  const original = Object.getOwnPropertyDescriptor(prototype, "mapAsync") as { value: GPUBuffer["mapAsync"] };
  prototype.mapAsync = async function (this: GPUBuffer, ...values) {
    await original.value.apply(this, values);
    await after();
    return undefined;
  };
  return run().finally(() => (prototype.mapAsync = original.value));
}
