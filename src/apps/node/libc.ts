// What drivers need and Node cannot do, such as redirecting file descriptor 2 or changing the real
// environment from a worker thread. It goes through koffi, which is optional: without it it is skipped.
import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";

const STANDARD_ERROR = 2;
/** Flags of dlopen on Linux. */
const [LAZY, NO_LOAD, NO_DELETE] = [0x1, 0x4, 0x1000];

export interface Libc {
  /** Discards what native code writes to standard error while `run` runs. */
  quietly<T>(run: () => T): T;
  setEnvironment(name: string, value: string | undefined): void;
  /** Once a library is loaded, a later dlopen finds it by its bare name. */
  load(library: string): void;
  /** Keeps a library that is loaded already from ever being unloaded. */
  pin(library: string): void;
}

const WITHOUT_KOFFI: Libc = {
  quietly: (run) => run(),
  setEnvironment: (name, value) =>
    void (value === undefined ? delete process.env[name] : (process.env[name] = value)),
  load: () => undefined,
  pin: () => undefined,
};

async function bind(): Promise<Libc> {
  const { default: koffi } = await import("koffi");
  const own = koffi.load(null);
  const [dup, dup2, close, setenv, unsetenv, dlopen] = [
    "int dup(int)",
    "int dup2(int, int)",
    "int close(int)",
    "int setenv(const char *, const char *, int)",
    "int unsetenv(const char *)",
    "void *dlopen(const char *, int)",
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
    pin: (library) => void dlopen(library, LAZY | NO_LOAD | NO_DELETE),
    load: (library) => void libraries.push(koffi.load(library)),
  };
}

let bound: Promise<Libc> | undefined;

export async function libc(): Promise<Libc> {
  if (process.platform === "win32") return WITHOUT_KOFFI;
  return (bound ??= bind().catch(() => WITHOUT_KOFFI));
}
