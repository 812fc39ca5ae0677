// What a report says of where it was made.
import version from "../../../package.json?build";
import type { Backend } from "../../compute/backends/backend.js";
import { GpuBackend } from "../../compute/backends/gpu/gpu-backend.js";
import type { Platform } from "../../engine/platform.js";
import type { Machine } from "./report.js";

export async function describeMachine(platform: Platform, backend: Backend): Promise<Machine> {
  const { system, processor, runtime, load } = await platform.describeHost();
  const session = backend instanceof GpuBackend ? backend.session : undefined;
  return {
    ...{ version, date: new Date().toISOString(), system, processor, cores: platform.cores, runtime },
    adapter: backend.adapter,
    software: !backend.isHardware,
    driver: session?.device.adapterInfo?.description || "unknown",
    ...(load !== undefined && { load }),
  };
}
