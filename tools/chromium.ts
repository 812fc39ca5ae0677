// Chromium and its SwiftShader, for tests and benchmarks: the machine's own, or else Debian's packages, unpacked into a cache.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

export interface Chromium {
  /** Absent where Playwright finds Chrome by itself, as on macOS and Windows. */
  executablePath?: string;
  /** Folders with shared libraries that the machine lacks. */
  libraries: string[];
}

const INSTALLED = [
  "/usr/lib/chromium/chromium",
  "/usr/lib/chromium-browser/chromium-browser",
  "/usr/lib64/chromium-browser/chromium-browser",
  "/opt/google/chrome/chrome",
];
const CACHE = resolve("node_modules/.cache/mesoprice-debian-chromium");
const ADVICE =
  "The tests need Chromium, with its SwiftShader. Install it (on Debian: apt-get install chromium) or Google Chrome, or set CHROMIUM to its program.";

/** It needs no root, and changes nothing outside the cache, which appears only when it is complete. */
function unpackFromDebian(): void {
  mkdirSync(dirname(CACHE), { recursive: true });
  const draft = mkdtempSync(`${CACHE}-`);
  const [lists, archives, root] = ["lists", "archives", "root"].map((name) => join(draft, name));
  try {
    for (const folder of [lists, archives]) mkdirSync(join(folder, "partial"), { recursive: true });
    const options = [`Dir::State::Lists=${lists}`, `Dir::Cache=${draft}`, `Dir::Cache::Archives=${archives}`, "Debug::NoLocking=1"];
    for (const words of ["update", "install --download-only --no-install-recommends --yes chromium"])
      execFileSync("apt-get", [...options.flatMap((option) => ["-o", option]), ...words.split(" ")], { stdio: "pipe" });
    for (const name of readdirSync(archives).filter((each) => each.endsWith(".deb")))
      execFileSync("dpkg-deb", ["--extract", join(archives, name), root]);
    if (!existsSync(join(root, INSTALLED[0]))) throw new Error("The package chromium holds no browser.");
    renameSync(root, CACHE);
  } catch (cause) {
    throw new Error(ADVICE, { cause });
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

export function findChromium(): Chromium {
  const executablePath = process.env.CHROMIUM || INSTALLED.find((path) => existsSync(path));
  if (executablePath || process.platform !== "linux") return { executablePath, libraries: [] };
  if (!existsSync(CACHE)) unpackFromDebian();
  const folders = ["lib", "usr/lib"].map((name) => join(CACHE, name)).filter((folder) => existsSync(folder));
  const libraries = folders.flatMap((folder) =>
    readdirSync(folder).flatMap((name) => (name.includes("-linux-") ? [join(folder, name), join(folder, name, "pulseaudio")] : [])),
  );
  return { executablePath: join(CACHE, INSTALLED[0]), libraries };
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
