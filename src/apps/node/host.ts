import { arch, cpus, loadavg, release, type } from "node:os";
import { sumOf } from "../../base/numerics/arrays.js";
import type { Host } from "../../engine/platform.js";

export function describeHost(): Host {
  const all = cpus();
  const busy = sumOf(all, ({ times }) => times.user + times.nice + times.sys);
  const { user, system } = process.cpuUsage();
  return {
    system: `${type()} ${release()} ${arch()}`,
    processor: all[0]?.model.trim() || "unknown",
    runtime: `Node ${process.versions.node}`,
    // Windows has no load average, and some containers count no time.
    load: process.platform === "win32" ? undefined : loadavg()[0],
    othersTime: busy > 0 ? busy - (user + system) / 1000 : undefined,
  };
}
