// Runs every shader and every kind of generated kernel on one adapter, and holds each against the CPU in f64.
import * as z from "zod/mini";
import { BackendError, InputError, messageOf } from "../../base/common/errors.js";
import { metered } from "../../base/common/progress.js";
import { flag, parse, record } from "../../base/common/schemas.js";
import { CpuBackend } from "../../compute/backends/cpu/cpu-backend.js";
import type { AdapterSource } from "../../compute/backends/gpu/adapter.js";
import { Examiner, type Finding, THOROUGH, WrongKernel } from "../../compute/backends/gpu/examiner.js";
import { GpuBackend } from "../../compute/backends/gpu/gpu-backend.js";
import type { Platform } from "../../engine/platform.js";
import { optionFields } from "../../finance/input/options.js";
import { describeMachine } from "../benchmark/machine.js";
import { CHECK_CASES, type CheckCase } from "./cases.js";
import type { CheckOptions, CheckReport, KernelCheck } from "./report.js";

const optionsSchema = record({
  adapter: z.optional(z.string({ error: "a part of an adapter's name" })),
  asHardware: z.optional(flag),
  only: z.optional(z.string({ error: "a part of a check's name" })),
  signal: optionFields.signal,
  onProgress: optionFields.onProgress,
});

/** Undefined if it met no kernel: an emulator leaves drifts to the host. */
async function examine(each: CheckCase, main: GpuBackend, cpu: CpuBackend): Promise<KernelCheck | undefined> {
  const [started, findings] = [performance.now(), [] as Finding[]];
  main.examiner = new Examiner(THOROUGH, (finding) => findings.push(finding));
  const error = await each.run({ main, cpu, lanes: main }).then(
    () => undefined,
    (cause: unknown) =>
      cause instanceof WrongKernel
        ? `the kernel "${cause.finding.kernel}" gives wrong numbers`
        : messageOf(cause),
  );
  if (findings.length === 0 && error === undefined) return undefined;
  const worst = findings.toSorted((a, b) => b.gap / b.allowed - a.gap / a.allowed).at(0);
  return {
    ...{ name: each.name, passed: error === undefined, kernels: findings.length },
    // JSON has no infinity.
    ...(worst && { gap: Math.min(worst.gap, Number.MAX_VALUE), allowed: worst.allowed }),
    ...(error !== undefined && { error }),
    milliseconds: performance.now() - started,
  };
}

export async function checkOn(platform: Platform, options: CheckOptions = {}): Promise<CheckReport> {
  const { adapter, asHardware, only = "", signal, ...rest } = parse(optionsSchema, options, "options");
  const onProgress = metered(rest.onProgress);
  const cases = CHECK_CASES.filter(({ name }) => name.includes(only));
  const found = await platform.findGpu(adapter);
  if ("missing" in found) throw new BackendError(`There is nothing to check. ${found.missing}`);
  const open = (source: AdapterSource): Promise<GpuBackend> => GpuBackend.open(source, asHardware);
  const cpu = await CpuBackend.open({ simd: true, threads: 0 });
  let main = await open(found.source);
  try {
    const machine = await describeMachine(platform, main);
    const checks: KernelCheck[] = [];
    for (const [done, each] of cases.entries()) {
      signal?.throwIfAborted();
      const check = await examine(each, main, cpu);
      if (check) checks.push(check);
      if (check?.passed === false) {
        // A kernel that broke its device must not fail the others.
        main.dispose();
        main = await open(found.source);
      }
      onProgress?.({ fraction: (done + 1) / cases.length });
    }
    if (checks.length === 0)
      throw new InputError(
        "only",
        only,
        'names no check on this adapter: try "lattice", "columns" or "paths"',
      );
    return { passed: checks.every(({ passed }) => passed), machine, checks };
  } finally {
    main.dispose();
  }
}
