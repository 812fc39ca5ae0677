// Asks Dawn for the adapter at the end of a route.
import { isMainThread } from "node:worker_threads";
import { describeDawnFailure } from "./dawn-failure.js";
import { libc } from "./libc.js";
import type { Route } from "./routes.js";

/** Dawn crashes if an instance is collected before its devices, so instances are kept for good. */
const instances = new Map<string, GPU>();

/** Undefined if Dawn loads. */
export function dawnFailure(): Promise<string | undefined> {
  return import("webgpu").then(() => undefined, describeDawnFailure);
}

export async function requestAdapter(route: Route): Promise<GPUAdapter | null> {
  const [{ create }, system] = await Promise.all([import("webgpu"), libc()]);
  // Dawn loads drivers during this call, not while its promise is pending, and warns even when all is well.
  const request = (): Promise<GPUAdapter | null> => {
    if (route.loader) system.load(route.loader);
    const name = JSON.stringify(route);
    const gpu = instances.get(name) ?? create(route.flags);
    instances.set(name, gpu);
    const adapter = gpu.requestAdapter(route.options);
    // A worker's end unloads Dawn and with it EGL, whose thread-local destructors run only after that.
    if (!isMainThread && process.platform === "linux") system.pin("libEGL.so.1");
    return adapter;
  };
  const before = Object.keys(route.env).map((name) => [name, process.env[name]] as const);
  for (const [name, value] of Object.entries(route.env)) system.setEnvironment(name, value);
  try {
    // All threads share standard error, so only one of them may move it.
    return process.env.MESOPRICE_DRIVER_LOG || !isMainThread ? request() : system.quietly(request);
  } finally {
    for (const [name, value] of before) system.setEnvironment(name, value);
  }
}
