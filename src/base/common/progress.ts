// One meter for the progress of every job. It keeps the fraction from falling, finds the pace, and announces a long run.

import { roughDuration } from "./format.js";
import { LONG_RUN_SECONDS } from "./limits.js";
import { catalogue, note, type Notice, type Voice, wordingOf } from "./notices.js";

/** What `onProgress` receives. */
export interface Progress {
  /** From 0 to 1; it never falls. */
  fraction: number;
  /** Absent until the run has kept a steady pace for a while. */
  secondsLeft?: number;
  /** Once, if the run will take over ten seconds: how long, and the faster way. */
  message?: string;
  /** The same as data. */
  notice?: Notice;
}

const FASTER_WAYS = {
  mean: (say: Voice) => `For the price and Greeks alone, ${say("method", "mean")} is many times faster.`,
  planner: (say: Voice) => `Leave ${say("nodes")} and ${say("batches")} to the planner for a faster one.`,
  tolerance: (say: Voice) => `A ${say("tolerance")} twice as wide takes a quarter to a half of the time.`,
  paths: (say: Voice) => `Leave out ${say("paths")}, and it stops as soon as it meets the tolerance.`,
};

export type FasterWay = keyof typeof FASTER_WAYS;

export const PROGRESS_NOTICES = catalogue({
  longRun: note(
    ({ seconds, way }: { seconds: number; way?: FasterWay }, say) =>
      `This run will take about ${roughDuration(seconds)}.${way ? ` ${FASTER_WAYS[way](say)}` : ""}`,
  ),
});

/** A pace is trusted after so many seconds, once the last half of that time agrees with the quarter before it to this factor. */
const TRUST = { seconds: 1, factor: 1.4 };
/** A start is slow, so a forecast may reach only so many times as far as the run has come, until that is this many seconds. */
const REACH = { times: 60, seconds: 7 };
/** A job that counts its work is heard only when its fraction or the clock has moved this far. */
const NEWS = { fraction: 0.002, seconds: 0.5 };
/** Work can come in pieces of microseconds, and a report costs as much. So a counter gathers it up to this. */
const GATHERED = { fraction: 0.025, seconds: 0.01 };

const clock = (): number => performance.now() / 1000;

/** Work a second. It counts from the first work done, which may have waited for a shader. */
class Pace {
  private readonly marks: { time: number; done: number }[] = [];
  private isTrusted = false;

  after(done: number, time: number): number | undefined {
    const { marks } = this;
    const [first, last] = [marks[0], marks.at(-1)];
    if (done > 0 && (!last || time - last.time > (time - first.time) / 32 + 0.01)) marks.push({ time, done });
    if (!first || time - first.time < TRUST.seconds) return undefined;
    const [quarter, half] = [0.25, 0.5].map(
      (share) => marks.findLast((mark) => mark.time <= first.time + share * (time - first.time)) ?? first,
    );
    const [earlier, recent] = [
      (half.done - quarter.done) / (half.time - quarter.time),
      (done - half.done) / (time - half.time),
    ];
    this.isTrusted ||= Math.abs(Math.log(recent / earlier)) < Math.log(TRUST.factor);
    return this.isTrusted && recent > 0 ? recent : undefined;
  }
}

/** For a job that learns its size as it goes. Any unit of work will do, if equal amounts take about equal times. */
export class WorkCounter<Own extends Progress = Progress> {
  done = 0;
  left = 0;
  private unforeseen = 0;
  private report = { fraction: 0 } as Own;
  private told = { fraction: 0, time: -Infinity };

  constructor(
    private readonly onProgress: ((progress: Own) => void) | undefined,
    readonly way?: FasterWay,
  ) {}

  /** `unforeseen` is work that may follow. It holds the fraction back, and is no part of a forecast. */
  expect(left: number, unforeseen = 0): void {
    [this.left, this.unforeseen] = [left, unforeseen];
  }

  add = (work: number): void => {
    const share = work / Math.max(this.left + this.unforeseen, 2 * work);
    const fraction = (this.report.fraction += (0.999 - this.report.fraction) * (share || 0));
    this.done += work;
    this.left = Math.max(0, this.left - work);
    if (!this.onProgress) return;
    const [{ told }, time] = [this, clock()];
    if (fraction < told.fraction + GATHERED.fraction && time < told.time + GATHERED.seconds) return;
    this.told = { fraction, time };
    this.onProgress({ ...this.report, work: this });
  };

  /** These fields go with this report, and with all later ones. */
  tell(fields: Partial<Own>): void {
    this.onProgress?.({ ...Object.assign(this.report, fields), work: this, isNews: true });
  }
}

/** Wraps a caller's `onProgress`. A job reports to the result with plain fractions, or through a `WorkCounter`. */
export function metered<Listener extends ((progress: never) => void) | undefined>(
  onProgress: Listener,
  way?: FasterWay,
): Listener;
export function metered(onProgress?: (progress: Progress) => void, way?: FasterWay): typeof onProgress {
  if (!onProgress) return undefined;
  const started = clock();
  let [reached, heard, isAnnounced] = [0, started, false];
  let [pace, counter] = [new Pace(), undefined as WorkCounter | undefined];
  return ({ work, isNews, ...report }: Progress & { work?: WorkCounter; isNews?: boolean }) => {
    const time = clock();
    // A call that starts again on another back end must not seem to go backwards.
    const fraction = Math.max(reached, report.fraction);
    if (work !== counter) [pace, counter] = [new Pace(), work];
    const speed = pace.after(work?.done ?? fraction, time);
    const [forecast, spent] = [speed && (work?.left ?? 1 - fraction) / speed, time - started];
    const secondsLeft = spent > Math.min(REACH.seconds, (forecast ?? 0) / REACH.times) ? forecast : undefined;
    const seconds = spent + (secondsLeft ?? NaN);
    const isLong = !isAnnounced && Boolean(secondsLeft) && seconds > LONG_RUN_SECONDS;
    if (work && !isNews && !isLong && fraction < reached + NEWS.fraction && time < heard + NEWS.seconds)
      return;
    [reached, heard] = [fraction, time];
    isAnnounced ||= isLong;
    const notice = isLong && PROGRESS_NOTICES.longRun({ seconds, way: work?.way ?? way });
    onProgress({
      ...report,
      fraction,
      ...(secondsLeft && { secondsLeft }),
      ...(notice && { notice, message: wordingOf(PROGRESS_NOTICES)(notice) }),
    });
  };
}
