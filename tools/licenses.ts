// Writes the notice of every package whose code or data a build carries, in its workers too.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Plugin } from "vite";

/** Folders of packages. The builds of workers run inside the main one, and add theirs. */
const carried = new Set<string>();

/** Takes note of a file, if it belongs to a package. */
export function carry(path: string): void {
  const folder = /^\0?(.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/.][^\\/]*)/.exec(path)?.[1];
  if (folder) carried.add(folder);
}

function noticeOf(folder: string): string {
  const read = (name: string): string => readFileSync(join(folder, name), "utf8").trim();
  const { name, version, license } = JSON.parse(read("package.json")) as Record<string, string>;
  const files = readdirSync(folder);
  const own = files.filter((file) => /^(?:licen[cs]e|notice|copying)/i.test(file)).map(read);
  // Some packages have theirs only at the end of their README.
  const inReadme = files
    .filter((file) => /^readme/i.test(file))
    .flatMap((file) => /^#+ licen[cs]e\s([^]*)/im.exec(read(file))?.[1] ?? []);
  // And some hold data of others, whose notice they leave out.
  const added = new URL(`notices/${name}.txt`, import.meta.url);
  const others = existsSync(added) ? [readFileSync(added, "utf8")] : [];
  const text = [...(own.length > 0 ? own : inReadme), ...others].join("\n\n").trim();
  if (!/copyright/i.test(text))
    throw new Error(`${name} is bundled, and no notice of copyright was found in ${folder}.`);
  return `## ${name} ${version} (${license})\n\n${text}\n`;
}

export const collectLicenses = (): Plugin => ({
  name: "collect-licenses",
  renderChunk: (_, { moduleIds }) => void moduleIds.forEach(carry),
});

export const writeLicenses = (fileName: string): Plugin => ({
  name: "write-licenses",
  generateBundle() {
    const notices = [...new Set([...carried].map(noticeOf))].sort();
    this.emitFile({
      type: "asset",
      fileName,
      source: ["# Licences of the packages that are built in\n", ...notices].join("\n"),
    });
  },
});
