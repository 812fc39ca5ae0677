// Standard error: notes, and a progress bar where someone is watching.
import { SingleBar } from "cli-progress";
import { roughDuration } from "../../base/common/format.js";
import { FLAG_VOICE, type Notice } from "../../base/common/notices.js";
import type { Progress } from "../../base/common/progress.js";
import { describeNotice } from "../wording/describe-notice.js";

/** Text from files must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}]/gu, " ");
}

let isBarShown = false;

export function note(text: string): void {
  process.stderr.write(`${isBarShown ? "\r\x1b[K" : ""}${printable(text)}\n`);
}

/** A notice as the command line words it. */
export function worded(notice: Notice): string {
  return `${notice.level === "warning" ? "warning: " : ""}${describeNotice(notice, FLAG_VOICE)}`;
}

export function noteAll(notices: readonly Notice[] = []): void {
  for (const notice of notices) note(worded(notice));
}

let isVerbose = false;
let hasOfferedMore = false;

export function setVerbose(wanted: boolean): void {
  [isVerbose, hasOfferedMore] = [wanted, false];
}

/** Notes by which a user can tell at a glance whether a file was read right. */
const ALWAYS_SHOWN = ["reconciled", "partlyChecked", "returnInterval"];

/** The reader's. Routine notes show only with --verbose. */
export function noteOnFile(notices: readonly Notice[]): void {
  const shown = notices.filter(
    ({ level, code }) => isVerbose || level !== "note" || ALWAYS_SHOWN.includes(code),
  );
  for (const notice of shown)
    note(`${notice.level === "warning" ? "Warning: " : ""}${describeNotice(notice, FLAG_VOICE)}`);
  if (shown.length === notices.length || hasOfferedMore) return;
  hasOfferedMore = true;
  note("Add --verbose to see how the file was read.");
}

export type ShowProgress = (progress: Progress, label?: string) => void;

/** Short runs show nothing. Where standard error is a log, it gets a line every ten seconds instead. */
export async function withProgress<T>(title: string, run: (show: ShowProgress) => Promise<T>): Promise<T> {
  const watched = process.stderr.isTTY;
  const format = `${title} [{bar}] {percentage}% {left}{label}`;
  const bar = new SingleBar({
    format,
    barsize: 30,
    noTTYOutput: true,
    notTTYSchedule: 10_000,
    clearOnComplete: true,
    linewrap: true,
  });
  let started = false;
  let latest = { value: 0, label: "", left: "" };
  const start = setTimeout(
    () => {
      [started, isBarShown] = [true, watched];
      bar.start(1000, latest.value, latest);
    },
    watched ? 400 : 3000,
  );
  try {
    return await run(({ fraction, secondsLeft, notice }, label = "") => {
      if (notice) note(worded(notice));
      const value = Math.min(999, Math.round(1000 * fraction));
      const left = secondsLeft ? `about ${roughDuration(secondsLeft)} left ` : "";
      if (value === latest.value && label === latest.label && left === latest.left) return;
      latest = { value, label, left };
      if (started) bar.update(latest.value, latest);
    });
  } finally {
    clearTimeout(start);
    if (started) bar.update(1000, { label: "", left: "" });
    bar.stop();
    isBarShown = false;
  }
}
