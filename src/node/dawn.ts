// Opens a route in this process.
import { constants } from "node:os";
import type { Route } from "./routes.js";

const RTLD_NODELETE = 0x1000;

/** Dawn crashes if an instance is collected before its devices, so instances are kept for good. */
const instances = new Map<string, GPU>();

/** Once a library is loaded, Dawn's own dlopen finds it by name. Node objects that it is no addon. */
function preload(library: string): void {
  try {
    process.dlopen({ exports: {} }, library, constants.dlopen.RTLD_NOW | RTLD_NODELETE);
  } catch {
    // A loader that really failed shows up as a missing adapter.
  }
}

export async function requestAdapter(route: Route): Promise<GPUAdapter | null> {
  const { create } = await import("webgpu");
  const before = Object.keys(route.env).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, route.env);
  try {
    if (route.loader) preload(route.loader);
    const name = JSON.stringify(route);
    const gpu = instances.get(name) ?? create(route.flags);
    instances.set(name, gpu);
    // Dawn reads the environment during this call, not while its promise is pending.
    return gpu.requestAdapter(route.options);
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}
