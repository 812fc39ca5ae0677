// The page's engines: WebGPU where there is any, else the CPU, with the reason on show.
import { BackendError, createEngine, type Engine } from "mesoprice";
import { signal } from "@preact/signals";
import { messageOf } from "../ui/format.js";

export type Choice = "gpu" | "cpu";

const engines: Partial<Record<Choice, Promise<Engine>>> = {};

export const adapterName = signal("");
export const engineNotice = signal("");

function engineFor(choice: Choice): Promise<Engine> {
  return (engines[choice] ??= createEngine({ backend: choice }).catch((error: unknown) => {
    const reason = messageOf(error).replace(/ Use backend.*/, "");
    engineNotice.value = `${reason} Prices are computed on the CPU instead: the same method, only slower.`;
    return engineFor("cpu");
  }));
}

/** An engine replaces a lost device itself. If even that fails, the page carries on with the CPU. */
export async function withEngine<T>(choice: Choice, work: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await engineFor(choice);
  adapterName.value = `${engine.backend === "gpu" ? "WebGPU" : "CPU"} · ${engine.adapter}`;
  try {
    return await work(engine);
  } catch (error) {
    if (!(error instanceof BackendError) || engine.backend === "cpu") throw error;
    const trouble = /wrong numbers/.test(error.message)
      ? "gave wrong numbers, as the check on the Benchmark tab will show"
      : "stopped answering";
    engineNotice.value = `The GPU ${trouble}, so prices are now computed on the CPU. Reload the page to try it again.`;
    engines.gpu = engineFor("cpu");
    engine.dispose();
    return withEngine("cpu", work);
  }
}
