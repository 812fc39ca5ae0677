// Debian's packages, unpacked into a cache where the machine lacks a program.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

export interface Program {
  executablePath: string;
  /** Folders with shared libraries that the machine lacks. */
  libraries: string[];
}

/** It needs no root, and changes nothing outside the cache, which appears only when it is complete. */
function unpack(name: string, program: string, cache: string): void {
  mkdirSync(dirname(cache), { recursive: true });
  const draft = mkdtempSync(`${cache}-`);
  const [lists, archives, root] = ["lists", "archives", "root"].map((folder) => join(draft, folder));
  try {
    for (const folder of [lists, archives]) mkdirSync(join(folder, "partial"), { recursive: true });
    const options = [
      `Dir::State::Lists=${lists}`,
      `Dir::Cache=${draft}`,
      `Dir::Cache::Archives=${archives}`,
      "Debug::NoLocking=1",
    ];
    for (const words of ["update", `install --download-only --no-install-recommends --yes ${name}`])
      execFileSync("apt-get", [...options.flatMap((option) => ["-o", option]), ...words.split(" ")], {
        stdio: "pipe",
      });
    for (const file of readdirSync(archives).filter((each) => each.endsWith(".deb")))
      execFileSync("dpkg-deb", ["--extract", join(archives, file), root]);
    if (!existsSync(join(root, program))) throw new Error(`The package ${name} holds no ${program}.`);
    renameSync(root, cache);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** `program` is its path in the package, and `advice` what to say if that cannot be had. */
export function fromDebian(name: string, program: string, advice: string): Program {
  const cache = resolve(`node_modules/.cache/mesoprice-debian-${name}`);
  try {
    if (!existsSync(cache)) unpack(name, program, cache);
  } catch (cause) {
    throw new Error(advice, { cause });
  }
  const folders = ["lib", "usr/lib"].map((each) => join(cache, each)).filter((folder) => existsSync(folder));
  const libraries = folders.flatMap((folder) =>
    readdirSync(folder).flatMap((each) =>
      each.includes("-linux-") ? [join(folder, each), join(folder, each, "pulseaudio")] : [],
    ),
  );
  return { executablePath: join(cache, program), libraries };
}
