import { type OpenWorker, openWorker } from "../shell/open-worker.js";
import type { FileWorker } from "./file-worker.js";

export type OpenFileWorker = OpenWorker<FileWorker>;

export function openFileWorker(): OpenFileWorker {
  return openWorker(
    new Worker(new URL("./file-worker.ts", import.meta.url), { type: "module" }),
    "reads files",
  );
}
