// Joins tsc's declarations into those of the two entries. What no export reaches is dropped, and with it the types of
// WebAssembly, WebGPU and our dependencies, which a user's configuration may lack.
import { rmSync } from "node:fs";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";

const EMITTED = "dist/declarations";

const bundle = await rollup({
  input: { node: `${EMITTED}/node.d.ts`, browser: `${EMITTED}/browser.d.ts` },
  plugins: [dts()],
  treeshake: { moduleSideEffects: "no-external" },
});
await bundle.write({
  dir: "dist",
  chunkFileNames: "types.d.ts",
  minifyInternalExports: false,
  hoistTransitiveImports: false,
});
rmSync(EMITTED, { recursive: true });
