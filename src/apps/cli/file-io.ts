// Reading input and writing output, so that a file is never half written and the input never lost.
import { fstatSync, rmSync, type Stats, statSync } from "node:fs";
import { access, constants, open, readFile, realpath, rename, stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { InputError, messageOf } from "../../base/common/errors.js";
import { checkFileSize } from "../../data/files/formats/decode.js";

export type Write = (text: string | Uint8Array) => Promise<void>;

/** "ENOENT: no such file or directory, open 'x'" without its code and path. */
export function reasonOf(error: unknown): string {
  return messageOf(error).replace(/^[A-Z]+: ([^,]*),.*$/s, "$1");
}

export async function readInput(path: string): Promise<Uint8Array> {
  try {
    const stats = path === "-" ? undefined : await stat(path);
    if (stats?.isFile()) return (checkFileSize(stats.size), await readFile(path));
    // A pipe has no size to ask for, so it is counted as it comes.
    const chunks: Buffer[] = [];
    let bytes = 0;
    for await (const chunk of (stats
      ? (await open(path)).createReadStream()
      : process.stdin) as AsyncIterable<Buffer>) {
      checkFileSize((bytes += chunk.length));
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError("file", path, `${path} cannot be read: ${reasonOf(error)}`);
  }
}

function statOf(path: string): Stats | undefined {
  try {
    return path === "-" ? fstatSync(0) : statSync(path);
  } catch {
    return undefined;
  }
}

/** Refuses, before any work is done, an output that cannot be written or that is one of `others`. */
export async function checkOutput(field: string, path: string, others: readonly string[]): Promise<void> {
  const target = statOf(path);
  for (const other of others) {
    const stats = statOf(other);
    // Comparing inodes catches links and other spellings of a path.
    const isSame =
      resolve(other) === resolve(path) ||
      (target?.isFile() && stats?.ino === target.ino && stats.dev === target.dev);
    if (isSame)
      throw new InputError(
        field,
        path,
        `would overwrite ${other === "-" ? "the input" : other}: choose another name`,
      );
  }
  if (target?.isDirectory()) throw new InputError(field, path, `is the folder ${path}: name a file in it`);
  try {
    await access(target ? path : dirname(resolve(path)), constants.W_OK);
  } catch (error) {
    throw new InputError(field, path, `cannot be written at ${path}: ${reasonOf(error)}`);
  }
}

/** Gathers small writes into large ones. */
async function buffered(
  sink: (text: string | Uint8Array) => Promise<unknown>,
  produce: (write: Write) => Promise<void>,
): Promise<void> {
  let pending = "";
  await produce(async (text) => {
    if (typeof text === "string" && (pending += text).length < 2 ** 16) return;
    const full = pending;
    pending = "";
    await sink(full);
    if (typeof text !== "string") await sink(text);
  });
  await sink(pending);
}

export function writeToStandardOutput(produce: (write: Write) => Promise<void>): Promise<void> {
  // The callback also comes when the pipe is closed, which "drain" does not.
  return buffered((text) => new Promise((done) => process.stdout.write(text, done)), produce);
}

const ENDINGS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Writes beside the target and renames, so that the file appears whole or not at all. */
export async function writeWhole(path: string, produce: (write: Write) => Promise<void>): Promise<void> {
  const existing = statOf(path);
  // A rename would replace a device, a pipe or a link instead of writing to it.
  const target = existing?.isFile() ? await realpath(path) : path;
  const draft =
    existing && !existing.isFile()
      ? undefined
      : join(dirname(target), `.${basename(target)}.${process.pid}.part`);
  const discard = (): void => void (draft && rmSync(draft, { force: true }));
  const interrupt = (signal: NodeJS.Signals): void => {
    discard();
    process.kill(process.pid, signal);
  };
  for (const signal of ENDINGS) process.once(signal, interrupt);
  try {
    const file = await open(draft ?? target, "w", existing?.mode);
    await buffered((text) => file.appendFile(text), produce)
      // Or a power cut could leave the new name on an empty file.
      .then(() => (draft ? file.sync() : undefined))
      .finally(() => file.close());
    if (draft) await rename(draft, target);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall
      ? new Error(`${path} cannot be written: ${reasonOf(error)}`, { cause: error })
      : error;
  } finally {
    discard();
    for (const signal of ENDINGS) process.off(signal, interrupt);
  }
}
