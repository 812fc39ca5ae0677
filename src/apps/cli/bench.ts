import { plainNumber } from "../../base/common/number-text.js";
import { benchmarkToMarkdown } from "../../jobs/benchmark/report.js";
import { benchmarkOn } from "../../jobs/benchmark/throughput.js";
import { nodePlatform } from "../node/platform.js";
import { engineOptionsOf, type Flags } from "./flags.js";
import { withProgress } from "./terminal.js";

export async function benchCommand(flags: Flags): Promise<number> {
  const options = engineOptionsOf(flags);
  const seconds = plainNumber(String(flags.seconds)) as number;
  const report = await withProgress("Measuring", (show) =>
    benchmarkOn(nodePlatform, {
      ...options,
      seconds,
      workload: flags.workload as boolean | undefined,
      onProgress: show,
    }),
  );
  process.stdout.write(flags.json ? `${JSON.stringify(report)}\n` : benchmarkToMarkdown(report));
  return 0;
}
