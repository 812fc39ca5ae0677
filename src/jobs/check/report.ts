import { markdownTable } from "../../base/common/format.js";
import type { Progress } from "../../base/common/progress.js";
import { type Machine, machineLines } from "../benchmark/report.js";

/** Which adapter `runCheck` examines, and how. */
export interface CheckOptions {
  /** A part of the adapter's name. */
  adapter?: string;
  /** Gives a software adapter the tilings of a hardware GPU. */
  asHardware?: boolean;
  /** Only the checks whose names hold this. */
  only?: string;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export interface KernelCheck {
  name: string;
  passed: boolean;
  /** How many kernels it met. */
  kernels: number;
  /** Of the worst of them: its distance from f64 as a share of its numbers' size, and what rounding explains. */
  gap?: number;
  allowed?: number;
  /** Why it failed. */
  error?: string;
  milliseconds: number;
}

/** Whether every kernel is right on an adapter. */
export interface CheckReport {
  passed: boolean;
  machine: Machine;
  checks: KernelCheck[];
}

/** The report as `mesoprice check` prints it, to paste into a bug. */
export function checkToMarkdown({ passed, machine, checks }: CheckReport): string {
  const failed = checks.filter((check) => !check.passed);
  const verdict = passed
    ? `All ${checks.length} checks passed: every kernel agrees with the CPU in f64.`
    : `${failed.length} of ${checks.length} checks FAILED. Price on the CPU, and please report this text.`;
  const table = markdownTable(
    ["check", "result", "gap", "allowed"],
    checks.map((check) => [
      check.name,
      check.passed ? "passed" : "FAILED",
      check.gap?.toExponential(1) ?? "",
      check.allowed?.toExponential(0) ?? "",
    ]),
  );
  const reasons = failed.map(({ name, error }) => `- ${name}: ${error}`).join("\n");
  return `${["# mesoprice check", machineLines(machine), table, reasons, verdict].filter(Boolean).join("\n\n")}\n`;
}
