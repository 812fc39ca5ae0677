import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { useSwiftShader } from "../../tools/chromium.ts";

export default function (project) {
  useSwiftShader();
  const shared = mkdtempSync(join(tmpdir(), "mesoprice-run-"));
  project.provide("sharedFolder", shared);
  return () => rmSync(shared, { recursive: true, force: true });
}
