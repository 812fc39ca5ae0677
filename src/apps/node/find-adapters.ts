// Finds adapters in Node: hardware first, then llvmpipe through OpenGL ES, then other software.
import { type AdapterDescription, describeAdapter } from "../../compute/backends/gpu/adapter.js";
import { requestAdapter } from "./dawn.js";
import { mayHaveHardware, type Route, routes } from "./routes.js";

export interface FoundAdapter extends AdapterDescription {
  route: Route;
}

const probes = new Map<string, Promise<FoundAdapter | undefined>>();

function probe(route: Route): Promise<FoundAdapter | undefined> {
  const tryRoute = async (): Promise<FoundAdapter | undefined> => {
    const info = (await requestAdapter(route))?.info;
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
  const distinct = found.filter(
    ({ name }, index) => found.findIndex((other) => other.name === name) === index,
  );
  return distinct.sort((a, b) => rank(a) - rank(b));
}

/** The best adapter whose name contains `wanted`. It stops probing once nothing better can come. */
export async function findAdapter(wanted = ""): Promise<FoundAdapter | undefined> {
  const matches = ({ name }: FoundAdapter): boolean => name.toLowerCase().includes(wanted.toLowerCase());
  const first = await probe(routes()[0]);
  if (first && matches(first) && (!first.software || !mayHaveHardware())) return first;
  return (await listAdapters()).find(matches);
}
