// Import suffixes that build code into strings, so that the package ships no loose assets.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Plugin, type Rollup } from "vite";
import { carry, collectLicenses } from "./licenses.ts";

const FLAGS = "-O3 --enable simd --runtime stub --noAssert --use abort= -o out.wasm".split(" ");
const CACHE = fileURLToPath(new URL("../node_modules/.cache/mesoprice-wasm", import.meta.url));

async function compile(folder: string): Promise<Uint8Array> {
  const { main } = await import("assemblyscript/asc");
  let binary: Uint8Array | string = "";
  const problems: string[] = [];
  const { error } = await main(["index.ts", "--baseDir", folder, ...FLAGS], {
    stderr: { write: (text) => void problems.push(String(text)) },
    writeFile: (_, contents) => void (binary = contents),
  });
  if (error) throw new Error(`${error.message}\n${problems.join("")}`);
  return Buffer.from(binary);
}

/** `import base64 from "./index.ts?wasm"` compiles AssemblyScript. Several builds need it, so it is cached. */
function assemblyScript(): Plugin {
  return {
    name: "assemblyscript",
    enforce: "pre",
    async load(id) {
      if (!id.endsWith(".ts?wasm")) return;
      // The module holds parts of its standard library.
      carry(fileURLToPath(new URL("../node_modules/assemblyscript", import.meta.url)));
      const folder = dirname(id);
      const sources = readdirSync(folder).map((name) => readFileSync(join(folder, name), "utf8"));
      const cached = join(
        CACHE,
        createHash("sha256")
          .update([...FLAGS, ...sources].join("\0"))
          .digest("hex"),
      );
      if (!existsSync(cached)) {
        mkdirSync(CACHE, { recursive: true });
        writeFileSync(`${cached}.${process.pid}`, await compile(folder));
        renameSync(`${cached}.${process.pid}`, cached);
      }
      return `export default ${JSON.stringify(readFileSync(cached, "base64"))};`;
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

/** Shaders ship without their indents and prose. Directives, which begin with `//#`, stay, and lines keep their numbers. */
function leanShaders(): Plugin {
  return {
    name: "lean-shaders",
    enforce: "pre",
    load(id) {
      if (!id.endsWith(".wgsl?raw")) return;
      const source = readFileSync(id.replace(/\?raw$/, ""), "utf8");
      return `export default ${JSON.stringify(source.replace(/^ +| *\/\/(?!#).*/gm, ""))};`;
    },
  };
}

/** `import build from "../package.json?build"` gives the version, with a hash of all that can change a figure. */
function buildName(): Plugin {
  return {
    name: "build-name",
    enforce: "pre",
    resolveId: (source) => (source.endsWith("package.json?build") ? "\0build-name" : undefined),
    load(id) {
      if (id !== "\0build-name") return;
      const [root, hash] = [fileURLToPath(new URL("..", import.meta.url)), createHash("sha256")];
      const files = ["src", "shaders", "assembly"].flatMap((folder) =>
        readdirSync(join(root, folder), { recursive: true, encoding: "utf8" }).map(
          (name) => `${folder}/${name.replaceAll("\\", "/")}`,
        ),
      );
      for (const file of files.filter((name) => /\.(?:ts|wgsl|json)$/.test(name)).sort())
        hash.update(readFileSync(join(root, file), "utf8").replaceAll("\r", ""));
      const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as { version: string };
      return `export default ${JSON.stringify(`${version}+${hash.digest("hex").slice(0, 8)}`)};`;
    },
  };
}

/** The workbook writer would pack a large sheet in a Web Worker, which Node lacks and a page may forbid. */
function zipInPlace(): Plugin {
  return {
    name: "zip-in-place",
    transform: (_, id) =>
      /write-excel-file.*zipToArrayBuffer\.js$/.test(id)
        ? 'import zip from "./zipToArrayBufferSync.js"; export default async (files) => zip(files);'
        : undefined,
  };
}

export const plugins = (): Plugin[] => [
  zipInPlace(),
  buildName(),
  leanShaders(),
  assemblyScript(),
  bundledSource(),
  collectLicenses(),
];
