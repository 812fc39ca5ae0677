import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";
import { writeLicenses } from "../tools/licenses.ts";
import { plugins } from "../tools/plugins.ts";

export default defineConfig({
  // Relative addresses let the site stand under any path.
  base: "./",
  plugins: [...plugins(), writeLicenses("licenses.txt")],
  resolve: { alias: { mesoprice: fileURLToPath(new URL("../src/browser.ts", import.meta.url)) } },
  worker: { format: "es", plugins },
  build: { target: "es2022" },
});
