import { withFieldPath } from "../../base/common/errors.js";
import { plainNumber } from "../../base/common/number-text.js";
import { decode } from "../../data/files/formats/decode.js";
import { parseJson } from "../../data/files/formats/json-text.js";
import { checkedReport, compareBenchmarks } from "../../jobs/benchmark/compare.js";
import { benchmarkToMarkdown } from "../../jobs/benchmark/markdown.js";
import type { BenchmarkReport } from "../../jobs/benchmark/report.js";
import { benchmarkOn } from "../../jobs/benchmark/throughput.js";
import { nodePlatform } from "../node/platform.js";
import { checkOutput, readInput, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags } from "./flags.js";
import { withProgress } from "./terminal.js";

async function savedAt(path: string): Promise<BenchmarkReport> {
  const bytes = await readInput(path);
  return checkedReport(
    withFieldPath(
      () => "compare",
      () => parseJson(decode(bytes, undefined, [])),
    ),
  );
}

export async function benchCommand(flags: Flags): Promise<number> {
  const options = engineOptionsOf(flags);
  const seconds = plainNumber(String(flags.seconds)) as number;
  const { out, compare } = flags as { out?: string; compare?: string };
  const saved = compare === undefined ? undefined : await savedAt(compare);
  if (out !== undefined) await checkOutput("out", out, compare === undefined ? [] : [compare]);
  const report = await withProgress("Measuring", (show) =>
    benchmarkOn(nodePlatform, {
      ...options,
      seconds,
      workload: flags.workload as boolean | undefined,
      onProgress: show,
    }),
  );
  const comparison = saved && compareBenchmarks(report, saved);
  process.stdout.write(
    flags.json ? `${JSON.stringify({ ...report, comparison })}\n` : benchmarkToMarkdown(report, saved),
  );
  if (out !== undefined) await writeWhole(out, (write) => write(`${JSON.stringify(report, null, 2)}\n`));
  return report.backends.every(({ headlines = [] }) => headlines.every(({ isRight }) => isRight)) ? 0 : 1;
}
