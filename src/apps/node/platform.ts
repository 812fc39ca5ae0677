import { availableParallelism } from "node:os";
import { isMainThread } from "node:worker_threads";
import type { Platform } from "../../engine/platform.js";
import { dawnFailure, requestAdapter } from "./dawn.js";
import { findAdapter } from "./find-adapters.js";
import { startNodeThread } from "./threads.js";

export const nodePlatform: Platform = {
  cores: availableParallelism(),
  startThread: startNodeThread,
  threadsHaveEngine: true,
  gpuRisk: isMainThread ? undefined : "In a worker thread, Dawn can bring the whole process down.",
  describeHost: async () => (await import("./host.js")).describeHost(),
  openQueue: async (url) => (await import("../queue/client.js")).openQueue(url),
  async findGpu(wanted) {
    const failure = await dawnFailure();
    if (failure) return { missing: failure };
    const found = await findAdapter(wanted);
    if (found) return { ...found, source: () => requestAdapter(found.route) };
    const which = wanted ? ` with "${wanted}" in its name` : "";
    return { missing: `No WebGPU adapter${which} was found; \`mesoprice devices\` says how to get one.` };
  },
};
