// Two things that drivers need and Node cannot do: redirect file descriptor 2, and change the real
// environment from a worker thread. Both go through koffi, which is optional: without it they are skipped.
import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";

const STANDARD_ERROR = 2;

export interface Libc {
  /** Discards what native code writes to standard error while `run` runs. */
  quietly<T>(run: () => T): T;
  setEnvironment(name: string, value: string | undefined): void;
  /** Once a library is loaded, a later dlopen finds it by its bare name. */
  load(library: string): void;
}

const WITHOUT_KOFFI: Libc = {
  quietly: (run) => run(),
  setEnvironment: (name, value) =>
    void (value === undefined ? delete process.env[name] : (process.env[name] = value)),
  load: () => undefined,
};

async function bind(): Promise<Libc> {
  const { default: koffi } = await import("koffi");
  const own = koffi.load(null);
  const [dup, dup2, close, setenv, unsetenv] = [
    "int dup(int)",
    "int dup2(int, int)",
    "int close(int)",
    "int setenv(const char *, const char *, int)",
    "int unsetenv(const char *)",
  ].map((signature) => own.func(signature) as (...values: unknown[]) => number);
  const libraries: unknown[] = [];
  return {
    quietly(run) {
      const saved = dup(STANDARD_ERROR);
      if (saved < 0) return run();
      const sink = openSync(devNull, "w");
      dup2(sink, STANDARD_ERROR);
      try {
        return run();
      } finally {
        dup2(saved, STANDARD_ERROR);
        close(saved);
        closeSync(sink);
      }
    },
    setEnvironment: (name, value) => void (value === undefined ? unsetenv(name) : setenv(name, value, 1)),
    load: (library) => void libraries.push(koffi.load(library)),
  };
}

let bound: Promise<Libc> | undefined;

export async function libc(): Promise<Libc> {
  if (process.platform === "win32") return WITHOUT_KOFFI;
  return (bound ??= bind().catch(() => WITHOUT_KOFFI));
}
