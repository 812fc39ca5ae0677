import { defineConfig } from "vite";
import { plugins } from "../tools/plugins.ts";

export default defineConfig({
  plugins: plugins(),
  build: {
    ssr: true,
    outDir: "bench/dist",
    rolldownOptions: { input: ["bench/main.ts", "bench/accuracy.ts", "bench/page.ts"] },
  },
});
