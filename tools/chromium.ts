// Chromium and its SwiftShader, for tests and benchmarks: the machine's own, or else Debian's packages, unpacked into a cache.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fromDebian, type Program } from "./debian.ts";

/** It has no path where Playwright finds Chrome by itself, as on macOS and Windows. */
export type Chromium = Partial<Program> & Pick<Program, "libraries">;

const INSTALLED = [
  "/usr/lib/chromium/chromium",
  "/usr/lib/chromium-browser/chromium-browser",
  "/usr/lib64/chromium-browser/chromium-browser",
  "/opt/google/chrome/chrome",
];
const ADVICE =
  "The tests need Chromium, with its SwiftShader. Install it (on Debian: apt-get install chromium) or Google Chrome, or set CHROMIUM to its program.";

export function findChromium(): Chromium {
  const executablePath = process.env.CHROMIUM || INSTALLED.find((path) => existsSync(path));
  if (executablePath || process.platform !== "linux") return { executablePath, libraries: [] };
  return fromDebian("chromium", INSTALLED[0], ADVICE);
}

/** Elsewhere Dawn does not go through Vulkan. */
export const usesSwiftShader = process.platform === "linux";

/** Makes SwiftShader this process's Vulkan driver, and its children's. */
export function useSwiftShader(): void {
  if (!usesSwiftShader) return;
  const manifest = [findChromium().executablePath as string, ...INSTALLED]
    .map((path) => join(dirname(path), "vk_swiftshader_icd.json"))
    .find((path) => existsSync(path));
  if (!manifest) throw new Error(ADVICE);
  process.env.VK_ICD_FILENAMES = manifest;
}
