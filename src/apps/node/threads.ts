import { Worker } from "node:worker_threads";
import { Mailbox, type ThreadFactory } from "../../compute/backends/cpu/thread-pool.js";

export const startNodeThread: ThreadFactory = async () => {
  const { default: source } = await import("./worker.ts?bundled");
  const prelude = 'const port = require("node:worker_threads").parentPort;';
  // The parent's flags stay behind: --input-type=module would take `require` away.
  const worker = new Worker(`${prelude}\n${source}`, { eval: true, execArgv: [] });
  const mailbox = new Mailbox();
  worker.on("message", (answer: unknown) => {
    // An idle thread must not keep the process alive.
    worker.unref();
    mailbox.answer(answer);
  });
  worker.on("error", (error) => mailbox.fail(error.message));
  worker.on("exit", () => mailbox.fail("the thread ended"));
  return {
    request: (message) =>
      mailbox.request(() => {
        worker.ref();
        worker.postMessage(message);
      }),
    terminate: () => void worker.terminate(),
  };
};
