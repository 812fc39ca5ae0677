// Vitest runs each imported name through a getter, which slows numerical loops. So the tests take src/ as plain modules, built from it first.
import { readdirSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { BuildEnvironmentOptions, Plugin } from "vite";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));
const BUILT = fileURLToPath(new URL("../node_modules/.cache/mesoprice-modules", import.meta.url));

const isModule = (name: string): boolean => /(?<!\.d)\.ts$/.test(name);

/** Every module is an entry, and so keeps all its exports. */
export const everyModule = (external: (id: string) => boolean): BuildEnvironmentOptions => ({
  outDir: BUILT,
  emptyOutDir: true,
  sourcemap: true,
  lib: {
    entry: Object.fromEntries(
      readdirSync(SOURCE, { recursive: true, encoding: "utf8" })
        .filter(isModule)
        .map((name) => [name.replace(/\.ts$/, ""), join(SOURCE, name)]),
    ),
    formats: ["es"],
  },
  rolldownOptions: {
    external,
    output: {
      preserveModules: true,
      preserveModulesRoot: "src",
      entryFileNames: ({ name }) => `${name.replaceAll("node_modules", "vendor")}.mjs`,
    },
  },
});

export const nativeModules = (): Plugin => ({
  name: "native-modules",
  enforce: "pre",
  apply: "serve",
  async resolveId(source, importer) {
    const found = await this.resolve(source, importer);
    const name = found && relative(SOURCE, found.id);
    return name && !name.startsWith("..") && isModule(name) ? join(BUILT, name.replace(/ts$/, "mjs")) : found;
  },
});
