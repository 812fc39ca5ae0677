// Two import suffixes that build code into strings, so that the package ships no loose assets.
import { dirname } from "node:path";
import { build, type Plugin, type Rollup } from "vite";

/** `import base64 from "./index.ts?wasm"` compiles AssemblyScript. */
function assemblyScript(): Plugin {
  return {
    name: "assemblyscript",
    enforce: "pre",
    async load(id) {
      if (!id.endsWith(".ts?wasm")) return;
      const { main } = await import("assemblyscript/asc");
      const entry = id.replace(/\?wasm$/, "");
      let binary: Uint8Array | string = "";
      const flags = [
        "-O3",
        "--enable",
        "simd",
        "--runtime",
        "stub",
        "--noAssert",
        "--use",
        "abort=",
        "-o",
        "out.wasm",
      ];
      const problems: string[] = [];
      const { error } = await main(["index.ts", "--baseDir", dirname(entry), ...flags], {
        stderr: { write: (text) => void problems.push(String(text)) },
        writeFile: (_, contents) => void (binary = contents),
      });
      if (error) throw new Error(`${error.message}\n${problems.join("")}`);
      return `export default ${JSON.stringify(Buffer.from(binary).toString("base64"))};`;
    },
  };
}

/** `import source from "./worker.ts?bundled"` gives a script that needs nothing else. */
function bundledSource(): Plugin {
  return {
    name: "bundled-source",
    enforce: "pre",
    async load(id) {
      if (!id.endsWith("?bundled")) return;
      const lib = { entry: id.replace(/\?bundled$/, ""), formats: ["iife" as const], name: "worker" };
      const result = await build({
        configFile: false,
        plugins: plugins(),
        logLevel: "error",
        build: { lib, write: false, target: "es2022" },
      });
      return `export default ${JSON.stringify((result as Rollup.RollupOutput[])[0].output[0].code)};`;
    },
  };
}

export const plugins = (): Plugin[] => [assemblyScript(), bundledSource()];
