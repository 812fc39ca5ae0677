import { spawnSync } from "node:child_process";
import { significant } from "../src/base/common/format.js";
import quantLibScript from "./peers/quantlib.py?raw";
import { MissingPeer, time } from "./rows.js";

export interface Timed {
  grid?: number[];
  error: number;
  milliseconds: number;
}

export function askQuantLib<Answer>(request: object): Answer {
  return askPython(
    "QuantLib",
    "apt-get install quantlib-python, or pip install QuantLib",
    quantLibScript,
    request,
  );
}

export function pythonWith(module: string, remedy: string): string {
  // Debian's packages install for the system's Python, which need not be the first on the path.
  const python = ["python3", "/usr/bin/python3"].find(
    (name) => spawnSync(name, ["-c", `import ${module}`]).status === 0,
  );
  if (!python) throw new MissingPeer(`${module} is missing: ${remedy}.`);
  return python;
}

export function askPython<Answer>(module: string, remedy: string, script: string, request: object): Answer {
  const { status, stdout, stderr } = spawnSync(pythonWith(module, remedy), ["-c", script], {
    input: JSON.stringify(request),
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${module} failed:\n${stderr}`);
  return JSON.parse(stdout) as Answer;
}

export const withError = (milliseconds: number, error: number, grid?: number[]): string =>
  `${time(milliseconds)}, error ${significant(error, 2)}${grid ? `, grid ${grid.join("×")}` : ""}`;
