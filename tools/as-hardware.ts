import { nodePlatform } from "../src/apps/node/platform.js";
import type { AdapterSource } from "../src/compute/backends/gpu/adapter.js";
import type { GpuBackend } from "../src/compute/backends/gpu/gpu-backend.js";
import type { Session } from "../src/compute/backends/gpu/session.js";
import type { Engine } from "../src/engine/engine-type.js";
import { engineOn } from "../src/engine/engine.js";
import { openBackends, type Platform } from "../src/engine/platform.js";
/** An engine that takes the adapter for a hardware GPU. */
export async function asHardware(
  source: AdapterSource,
  backend: "gpu" | "auto",
  threads?: number,
  hasCanary = false,
): Promise<[Engine, Session]> {
  const disguised: AdapterSource = async () => {
    const adapter = (await source()) as GPUAdapter;
    return { info: { vendor: "as hardware" }, requestDevice: () => adapter.requestDevice() } as GPUAdapter;
  };
  const findGpu: Platform["findGpu"] = () =>
    Promise.resolve({ name: "as hardware", software: false, source: disguised });
  const backends = await openBackends({ ...nodePlatform, findGpu }, { backend, threads });
  // Its callers count read-backs, or compute nothing.
  if (!hasCanary) (backends.main as GpuBackend).examiner = undefined;
  return [engineOn(backends), (backends.main as GpuBackend).session];
}
