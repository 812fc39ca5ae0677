import { access, constants, mkdir } from "node:fs/promises";
import { join } from "node:path";
import { InputError } from "../../base/common/errors.js";
import { runExperiments } from "../../jobs/paper/experiments.js";
import { reasonOf, writeWhole } from "./file-io.js";
import { engineOptionsOf, type Flags } from "./flags.js";
import { withEngine } from "./with-engine.js";
import { withProgress } from "./terminal.js";

const QUICK_EFFORT = 0.04;

export async function paperCommand(flags: Flags): Promise<number> {
  const options = engineOptionsOf(flags);
  const folder = String(flags.out);
  try {
    await mkdir(folder, { recursive: true });
    await access(folder, constants.W_OK);
  } catch (error) {
    throw new InputError(
      "out",
      folder,
      `must be a folder that can be written, and ${folder} is not: ${reasonOf(error)}`,
    );
  }
  const effort = flags.quick ? QUICK_EFFORT : 1;
  const files = await withEngine(options, (engine, backends) =>
    withProgress("Experiments", (show) =>
      runExperiments({ engine, backends, effort }, (fraction, label) => show({ fraction }, label)),
    ),
  );
  for (const [name, content] of files) await writeWhole(join(folder, name), (write) => write(content));
  const written = [...files.keys()].map((name) => join(folder, name));
  process.stdout.write(
    flags.json
      ? `${JSON.stringify({ files: written })}\n`
      : `Wrote ${written.length} files. Open ${written[0]}\n`,
  );
  return 0;
}
