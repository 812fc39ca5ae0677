import { availableParallelism } from "node:os";
import meanWorker from "../engine/mean-worker.ts?bundled";
import type { Platform } from "../engine/platform.js";
import { requestAdapter } from "./dawn.js";
import { findAdapter } from "./find-adapters.js";
import { startNodeThread } from "./threads.js";

export const nodePlatform: Platform = {
  cores: availableParallelism(),
  startThread: startNodeThread,
  meanWorker,
  async findGpu(wanted) {
    const found = await findAdapter(wanted);
    if (found) return { ...found, source: () => requestAdapter(found.route) };
    const which = wanted ? ` with "${wanted}" in its name` : "";
    return { missing: `No WebGPU adapter${which} was found; \`mesoprice devices\` says how to get one.` };
  },
};
