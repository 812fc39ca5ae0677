import { defineConfig } from "vitest/config";
import manifest from "./package.json" with { type: "json" };
import { plugins } from "./tools/plugins.ts";

export const isExternal = (id: string): boolean =>
  id.startsWith("node:") ||
  Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }).some(
    (name) => id === name || id.startsWith(`${name}/`),
  );

export default defineConfig({
  plugins: plugins(),
  build: {
    target: "es2022",
    minify: false,
    lib: { entry: { node: "src/node.ts", browser: "src/browser.ts", cli: "src/cli.ts" }, formats: ["es"] },
    // One file a module lets a user's bundler drop what a page does not import.
    rolldownOptions: { external: isExternal, output: { preserveModules: true, preserveModulesRoot: "src" } },
  },
  test: {
    include: ["test/**/*.test.ts"],
    // Dawn is a native addon that does not survive in threads.
    pool: "forks",
    maxWorkers: 2,
    globalSetup: "test/support/global-setup.ts",
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
