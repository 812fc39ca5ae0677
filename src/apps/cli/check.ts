import { InputError } from "../../base/common/errors.js";
import { checkOn } from "../../jobs/check/check.js";
import { type CheckOptions, checkToMarkdown } from "../../jobs/check/report.js";
import { nodePlatform } from "../node/platform.js";
import { engineOptionsOf, type Flags } from "./flags.js";
import { withProgress } from "./terminal.js";

export async function checkCommand(flags: Flags): Promise<number> {
  const { backend, adapter } = engineOptionsOf(flags);
  if (backend === "cpu")
    throw new InputError("backend", backend, "cannot be cpu, which is the judge here: leave it out");
  const { asHardware, only } = flags as CheckOptions;
  const report = await withProgress("Checking", (onProgress) =>
    checkOn(nodePlatform, { adapter, asHardware, only, onProgress }),
  );
  process.stdout.write(flags.json ? `${JSON.stringify(report)}\n` : checkToMarkdown(report));
  return report.passed ? 0 : 1;
}
