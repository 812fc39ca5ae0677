// Packs this Node, Dawn and the built command into one archive, for a Linux x64 machine with no network.
// Usage: npm run pack:offline [-- FILE.tar.gz]
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

const MOST_BYTES = 60e6;
const PARTS = [
  ...["package.json", "LICENSE", "dist/cli.js", "dist/cli", "examples"],
  ...["node_modules/webgpu", "node_modules/koffi", "node_modules/@koromix/koffi-linux-x64"],
];
const UNNEEDED = /webgpu\/dist\/(?!linux-x64)|koffi\/(?:doc|vendor)|musl/;
const LAUNCHER = `#!/bin/sh
here=$(dirname "$(readlink -f "$0")")
exec "$here/node" "$here/dist/cli.js" "$@"
`;

if (process.platform !== "linux" || process.arch !== "x64")
  throw new Error("The archive holds the Node that runs this script: run it on Linux x64.");
const archive = resolve(process.argv[2] ?? "mesoprice-linux-x64.tar.gz");
const stage = mkdtempSync(join(tmpdir(), "mesoprice-"));
try {
  const folder = join(stage, "mesoprice");
  for (const part of PARTS)
    cpSync(part, join(folder, part), { recursive: true, filter: (path) => !UNNEEDED.test(path) });
  const node = realpathSync(process.execPath);
  cpSync(node, join(folder, "node"));
  const licence = ["../LICENSE", "../share/doc/nodejs/copyright"]
    .map((path) => join(dirname(node), path))
    .find(existsSync);
  if (licence) cpSync(licence, join(folder, "node-LICENSE"));
  writeFileSync(join(folder, "mesoprice"), LAUNCHER, { mode: 0o755 });
  // Some distributions link Node to libraries of their own, which the other machine would lack.
  if (/libnode/.test(execFileSync("ldd", [node], { encoding: "utf8" })))
    throw new Error("This Node needs libnode: run the script with a build from nodejs.org.");
  execFileSync("tar", ["-czf", archive, "-C", stage, "mesoprice"]);
} finally {
  rmSync(stage, { recursive: true });
}
const { size } = statSync(archive);
if (size > MOST_BYTES) throw new Error(`${archive} has ${size} bytes, which is over ${MOST_BYTES}.`);
console.log(`${archive}: ${(size / 1e6).toFixed(1)} MB. Unpack it, and run mesoprice/mesoprice check.`);
