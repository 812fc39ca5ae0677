// The page's engines: WebGPU where there is any, else the CPU, with the reason on show.
import { BackendError, createEngine, type Engine } from "mesoprice";
import { byId } from "./dom.js";
import { messageOf } from "./format.js";

export type Choice = "gpu" | "cpu";

const engines: Partial<Record<Choice, Promise<Engine>>> = {};

function announce(text: string): void {
  byId("engine-notice").textContent = text;
  byId("engine-banner").hidden = false;
}

function engineFor(choice: Choice): Promise<Engine> {
  return (engines[choice] ??= createEngine({ backend: choice }).catch((error: unknown) => {
    const reason = messageOf(error).replace(/ Use backend.*/, "");
    announce(`${reason} Prices are computed on the CPU instead: the same method, only slower.`);
    return engineFor("cpu");
  }));
}

/** An engine replaces a lost device itself. If even that fails, the page carries on with the CPU. */
export async function withEngine<T>(choice: Choice, work: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await engineFor(choice);
  byId("adapter").textContent = `${engine.backend === "gpu" ? "WebGPU" : "CPU"} · ${engine.adapter}`;
  try {
    return await work(engine);
  } catch (error) {
    if (!(error instanceof BackendError) || engine.backend === "cpu") throw error;
    announce(
      "The GPU stopped answering, so prices are now computed on the CPU. Reload the page to try it again.",
    );
    engines.gpu = engineFor("cpu");
    engine.dispose();
    return withEngine("cpu", work);
  }
}
