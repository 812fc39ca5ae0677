import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "vite";
import { useSwiftShader } from "../../tools/chromium.ts";

export default async function (project) {
  await build({ mode: "modules", logLevel: "error" });
  useSwiftShader();
  const shared = mkdtempSync(join(tmpdir(), "mesoprice-run-"));
  project.provide("sharedFolder", shared);
  return () => rmSync(shared, { recursive: true, force: true });
}
