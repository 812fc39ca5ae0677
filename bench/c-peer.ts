import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MissingPeer } from "./rows.js";

export const AVX2 = ["-mavx2", "-mfma"];

/** Compiles a C program, runs it, and returns the numbers that it prints. */
export function runC(source: string, flags: readonly string[], ...words: string[]): number[] {
  const folder = mkdtempSync(join(tmpdir(), "mesoprice-bench-"));
  const program = join(folder, "peer");
  try {
    if (
      spawnSync("cc", ["-O3", "-pthread", ...flags, "-x", "c", "-", "-o", program, "-lm"], { input: source })
        .status !== 0
    )
      throw new MissingPeer(
        "The C loop needs a C compiler on an x86-64 machine with AVX2 (Debian: apt-get install gcc).",
      );
    return execFileSync(program, words, { encoding: "utf8" }).trim().split(" ").map(Number);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
