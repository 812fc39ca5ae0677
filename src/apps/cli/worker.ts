// `mesoprice worker`.
import { mustBe } from "../../base/common/errors.js";
import { startWorker } from "../queue/worker.js";
import { engineOptionsOf, type Flags } from "./flags.js";
import { note } from "./terminal.js";
import { forColumns, untilEnded, withEngine } from "./with-engine.js";

export async function workerCommand(flags: Flags): Promise<number> {
  const { queue, ...given } = engineOptionsOf(flags);
  if (queue === undefined)
    throw mustBe("queue", queue, "the URL of a Redis server, such as redis://host:6379");
  // A job must give the same figures each time, so no clock may choose its back end.
  const { backend = "auto", ...options } = forColumns(given);
  return withEngine(
    { ...options, backend: backend === "auto" ? "prefer-gpu" : backend },
    async (engine, { main, cpu }) => {
      const ended = untilEnded();
      const stop = await startWorker(queue, engine, main.isHardware || cpu.threads > 1 ? 3 : 1, note);
      await ended;
      await stop();
      return 0;
    },
  );
}
