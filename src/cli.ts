#!/usr/bin/env node
import { main } from "./apps/cli/program.js";

// A reader such as `head` may close the pipe early. That is no failure, and files that were asked for are still written.
const writesFiles = process.argv.some((word) => /^--(?:out|plot)\b/.test(word));
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return void (writesFiles || process.exit(0));
  process.stderr.write(`error: standard output cannot be written: ${error.message}\n`);
  process.exit(1);
});
// Notes that nobody reads must not stop the work.
process.stderr.on("error", () => undefined);

process.exitCode = await main(process.argv.slice(2));
