import { Mailbox, type ThreadFactory } from "../../compute/backends/cpu/thread-pool.js";
import { describeAdapter } from "../../compute/backends/gpu/adapter.js";
import type { Platform } from "../../engine/platform.js";

const startWebWorker: ThreadFactory = async () => {
  const { default: source } = await import("./worker.ts?bundled");
  const url = URL.createObjectURL(new Blob(["const port = self;\n", source], { type: "text/javascript" }));
  const worker = new Worker(url);
  const mailbox = new Mailbox();
  worker.onmessage = ({ data }: MessageEvent<unknown>): void => mailbox.answer(data);
  worker.onerror = ({ message }): void => mailbox.fail(message);
  return {
    request: (message) => mailbox.request(() => worker.postMessage(message)),
    terminate: () => {
      worker.terminate();
      URL.revokeObjectURL(url);
      mailbox.fail("the worker ended");
    },
  };
};

export const browserPlatform: Platform = {
  cores: globalThis.navigator?.hardwareConcurrency ?? 1,
  startThread: typeof Worker === "undefined" ? undefined : startWebWorker,
  describeHost() {
    const agent = globalThis.navigator?.userAgent ?? "";
    return Promise.resolve({
      system: /\((.*?)\)/.exec(agent)?.[1] ?? "unknown",
      processor: "not told by browsers",
      runtime: /(?:Firefox|Edg|Chrome|Version)\/[\d.]+/.exec(agent)?.[0] ?? agent,
    });
  },
  async findGpu(wanted = "") {
    const gpu = globalThis.navigator?.gpu as GPU | undefined;
    if (!gpu) {
      const isInsecure = globalThis.isSecureContext === false;
      return {
        missing: isInsecure
          ? "WebGPU needs a page served over HTTPS or from localhost."
          : "This browser has no WebGPU.",
      };
    }
    const source = async (): Promise<GPUAdapter | null> =>
      (await gpu.requestAdapter({ powerPreference: "high-performance" })) ??
      gpu.requestAdapter({ featureLevel: "compatibility" });
    const adapter = await source().catch(() => null);
    if (!adapter)
      return {
        missing: "This browser offers no WebGPU adapter; it may be turned off or blocked for this GPU.",
      };
    const description = describeAdapter(adapter.info);
    if (description.name.toLowerCase().includes(wanted.toLowerCase())) return { ...description, source };
    return { missing: `The browser's WebGPU adapter is ${description.name}, not "${wanted}".` };
  },
};
