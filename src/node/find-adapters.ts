// Finds adapters in Node: hardware first, then llvmpipe through OpenGL ES, then other software.
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { type AdapterDescription, describeAdapter } from "../backends/gpu/adapter.js";
import { requestAdapter } from "./dawn.js";
import { mayHaveHardware, type Route, routes } from "./routes.js";

export interface FoundAdapter extends AdapterDescription {
  route: Route;
}

const PROBE = `
const [url, flags, options] = JSON.parse(process.argv[1]);
const gpu = (await import(url)).create(flags);
const adapter = await gpu.requestAdapter(options);
const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
(await adapter.requestDevice()).destroy();
console.log("\\n" + JSON.stringify({ vendor, architecture, device, description, isFallbackAdapter }));
globalThis.keep = gpu;`;

/** Linux drivers print warnings while they fail, and some crash, so a child process tries them first. */
function probeInChild({ flags, options, env, loader }: Route): Promise<GPUAdapterInfo | undefined> {
  const url = pathToFileURL(createRequire(import.meta.url).resolve("webgpu")).href;
  const args = ["--input-type=module", "--eval", PROBE, JSON.stringify([url, flags, options])];
  const preload = loader ? { LD_PRELOAD: loader } : {};
  const settings = { env: { ...process.env, ...env, ...preload, NODE_OPTIONS: "", ELECTRON_RUN_AS_NODE: "1" }, timeout: 30_000 };
  return new Promise((resolve) => {
    execFile(process.execPath, args, settings, (_, output) => {
      const report = /^\{.*\}$/m.exec(output);
      resolve(report ? (JSON.parse(report[0]) as GPUAdapterInfo) : undefined);
    });
  });
}

const probes = new Map<string, Promise<FoundAdapter | undefined>>();

function probe(route: Route): Promise<FoundAdapter | undefined> {
  const tryRoute = async (): Promise<FoundAdapter | undefined> => {
    const info = process.platform === "linux" ? await probeInChild(route) : (await requestAdapter(route))?.info;
    return info && { ...describeAdapter(info), route };
  };
  const name = JSON.stringify(route);
  const found = probes.get(name) ?? tryRoute().catch(() => undefined);
  probes.set(name, found);
  return found;
}

function rank({ software, route }: FoundAdapter): number {
  if (!software) return 0;
  return route.flags.includes("backend=opengles") ? 1 : 2;
}

/** All adapters, best first. */
export async function listAdapters(): Promise<FoundAdapter[]> {
  const found = (await Promise.all(routes().map(probe))).filter((adapter) => adapter !== undefined);
  const distinct = found.filter(({ name }, index) => found.findIndex((other) => other.name === name) === index);
  return distinct.sort((a, b) => rank(a) - rank(b));
}

/** The best adapter whose name contains `wanted`. It stops probing once nothing better can come. */
export async function findAdapter(wanted = ""): Promise<FoundAdapter | undefined> {
  const matches = ({ name }: FoundAdapter): boolean => name.toLowerCase().includes(wanted.toLowerCase());
  const first = await probe(routes()[0]);
  if (first && matches(first) && (!first.software || !mayHaveHardware())) return first;
  return (await listAdapters()).find(matches);
}
