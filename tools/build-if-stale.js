// Builds, unless dist/ was made from these very files. npm asks for a build twice on the way to a test or an installation.
import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";

const STAMP = "dist/.built";
const inside = (folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`);
const inputs = [
  ...["src", "shaders", "assembly", "tools"].flatMap(inside),
  ...readdirSync(".").filter((name) => /^(?:package|tsconfig|vite\.config)/.test(name)),
];

const hash = createHash("sha256");
for (const file of inputs.sort()) if (statSync(file).isFile()) hash.update(file).update(readFileSync(file));
const stamp = hash.digest("hex");
if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== stamp) {
  execSync("npm run build --silent", { stdio: "inherit" });
  writeFileSync(STAMP, stamp);
}
