import { isBuiltin } from "node:module";
import { fileURLToPath } from "node:url";
import type { BuildEnvironmentOptions as Build } from "vite";
import { defineConfig } from "vitest/config";
import manifest from "./package.json" with { type: "json" };
import { writeLicenses } from "./tools/licenses.ts";
import { everyModule, nativeModules } from "./tools/native-modules.ts";
import { plugins } from "./tools/plugins.ts";

const DEPENDENCIES = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
const OPTIONAL = Object.keys(manifest.optionalDependencies);

const external =
  (packages: string[]) =>
  (id: string): boolean =>
    isBuiltin(id) || packages.some((name) => id === name || id.startsWith(`${name}/`));

const library: Build = {
  lib: { entry: { node: "src/node.ts", browser: "src/browser.ts" }, formats: ["es"] },
  // One file a module lets a user's bundler drop what a page does not import.
  rolldownOptions: {
    external: external(DEPENDENCIES),
    output: {
      preserveModules: true,
      preserveModulesRoot: "src",
      // The workbook reader's packages are built in: as dependencies they would add 5 MB to an installation.
      entryFileNames: ({ name }) => `${name.replaceAll("node_modules", "vendor")}.js`,
    },
  },
};

// Loading some hundred files one by one would take longer than most commands do.
const commandLine: Build = {
  emptyOutDir: false,
  lib: { entry: { cli: "src/cli.ts" }, formats: ["es"] },
  rolldownOptions: {
    platform: "node",
    external: external(OPTIONAL),
    output: { chunkFileNames: "cli/[name].js" },
  },
};

// One file with no imports, for a page that has no bundler.
const standalone: Build = {
  emptyOutDir: false,
  lib: { entry: { standalone: "src/browser.ts" }, formats: ["es"] },
  rolldownOptions: { output: { codeSplitting: false, minify: true } },
};

const LICENSES: Partial<Record<string, string>> = {
  cli: "cli/licenses.md",
  standalone: "standalone-licenses.md",
};

export default defineConfig(({ mode }) => ({
  plugins: [nativeModules(), ...plugins(), writeLicenses(LICENSES[mode] ?? "vendor/licenses.md")],
  build: {
    target: "es2022",
    minify: false,
    ...({ cli: commandLine, standalone, modules: everyModule(external(DEPENDENCIES)) }[mode] ?? library),
  },
  test: {
    // The page's actions are tested without a browser.
    alias: { mesoprice: fileURLToPath(new URL("src/browser.ts", import.meta.url)) },
    include: ["test/**/*.test.ts"],
    // Dawn is a native addon that does not survive in threads.
    pool: "forks",
    maxWorkers: 2,
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 180_000,
    // The default of a second would time the machine.
    expect: { poll: { timeout: 100_000 } },
    hookTimeout: 180_000,
  },
}));
