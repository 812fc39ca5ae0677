// The runners of a call on paths, and the move to the CPU or to f64 where a product needs that.
import type { Notice } from "../../base/common/notices.js";
import type { Backend } from "../../compute/backends/backend.js";
import { KernelRunner } from "../../compute/kernel/runner.js";
import { PRODUCT_NOTICES } from "../../finance/products/notices.js";
import { NeedsCpu, NeedsF64, type RunSetting } from "./bound-paths.js";

export type PathBackends = Record<"main" | "cpu", Backend>;

/** Trades that share these also share dispatches. */
export class Runners {
  private readonly runners: Record<"main" | "cpu" | "inF64" | "judge", KernelRunner>;

  constructor(
    { main, cpu }: PathBackends,
    private readonly signal?: AbortSignal,
    onWork?: (instructions: number) => void,
  ) {
    this.runners = {
      main: new KernelRunner(main, { signal, onWork }),
      cpu: new KernelRunner(cpu, { signal, onWork }),
      inF64: new KernelRunner(cpu, { isExact: true, signal, onWork }),
      judge: new KernelRunner(cpu, { isExact: true, signal }),
    };
  }

  /** `moved` says why it had to start again elsewhere. */
  async run<Result>(
    own: Pick<RunSetting, "seed" | "isInBook">,
    work: (setting: RunSetting) => Promise<Result>,
  ): Promise<{ result: Result; moved: Notice[] }> {
    const { runners, signal } = this;
    const moved: Notice[] = [];
    for (let runner = runners.main; ;) {
      try {
        return {
          result: await work({ ...own, runner, host: runners.cpu, exact: runners.judge, signal }),
          moved,
        };
      } catch (error) {
        if (!(error instanceof NeedsCpu || error instanceof NeedsF64) || runner === runners.inF64)
          throw error;
        runner = error instanceof NeedsF64 ? runners.inF64 : runners.cpu;
        moved.push(error instanceof NeedsF64 ? PRODUCT_NOTICES.ranInF64() : PRODUCT_NOTICES.ranOnCpu());
      }
    }
  }
}
