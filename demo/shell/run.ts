// Work that follows from inputs. Its output belongs to the inputs that made it: under any others it is stale.
import { computed, effect, type ReadonlySignal, signal, untracked } from "@preact/signals";
import type { Notice, Progress } from "mesoprice";

export interface Running<Output> {
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
  /** Says what is being done. */
  describe: (text: string) => void;
  /** Adds to the output. The first part takes the place of all that an earlier run gave. */
  publish: (part: Partial<Output>) => void;
}

export type Work<Inputs, Output> = (inputs: Inputs, running: Running<Output>) => Promise<string>;

export interface RunStatus {
  state: "idle" | "running" | "done" | "failed" | "stopped";
  text: string;
  progress?: Progress;
  /** On a long run. */
  notice?: Notice;
  error?: unknown;
}

interface Manner {
  /** What it says as it starts. */
  opening: string;
  /** It starts only when asked. */
  isManual?: boolean;
  /** A run ends before the next begins, so that a slider's stream of inputs shows results on the way. */
  isPatient?: boolean;
}

const TYPING_PAUSE = 300;
let lastKey = -Infinity;

/** Runs then wait for a pause. */
export function noteTyping(): void {
  lastKey = performance.now();
}

const files = new WeakMap<Blob, number>();
let filesSeen = 0;

function keyOf(inputs: unknown): string | undefined {
  return JSON.stringify(inputs, (_, value: unknown) =>
    value instanceof Blob ? (files.get(value) ?? files.set(value, ++filesSeen).get(value)) : value,
  );
}

const all: Pick<Run<unknown, unknown>, "stop">[] = [];

export function stopAllRuns(text: string): void {
  for (const run of all) run.stop(text);
}

export class Run<Inputs, Output> {
  /** Undefined while there are no inputs. */
  readonly key: ReadonlySignal<string | undefined>;
  readonly status: ReadonlySignal<RunStatus>;
  /** Why they were refused or failed. */
  readonly error = computed(() => this.status.value.error);
  /** What today's inputs have given so far. */
  readonly fresh: ReadonlySignal<Partial<Output>>;
  /** The same, or while they have given nothing, the last output, which a view must dim. */
  readonly shown: ReadonlySignal<Partial<Output>>;
  readonly isStale: ReadonlySignal<boolean>;
  private readonly report = signal<RunStatus & { key?: string }>({ state: "idle", text: "" });
  private readonly made = signal<{ key?: string; output: Partial<Output> }>({ output: {} });
  private controller?: AbortController;
  private timer?: ReturnType<typeof setTimeout>;
  private isBusy = false;

  constructor(
    private readonly inputs: () => Inputs | undefined,
    private readonly work: Work<Inputs, Output>,
    private readonly manner: Manner,
  ) {
    this.key = computed(() => keyOf(inputs()));
    this.isStale = computed(
      () => this.made.value.key === undefined || this.made.value.key !== this.key.value,
    );
    this.shown = computed(() => this.made.value.output);
    this.fresh = computed(() => (this.isStale.value ? {} : this.shown.value));
    this.status = computed(() => {
      if (this.report.value.key === this.key.value) return this.report.value;
      const isDue = !manner.isManual && this.key.value !== undefined;
      return isDue ? { state: "running", text: manner.opening } : { state: "idle", text: "" };
    });
    all.push(this);
    effect(() => {
      void this.key.value;
      untracked(() => this.follow());
    });
  }

  private follow(): void {
    const { isManual, isPatient } = this.manner;
    if (isPatient && this.isBusy) return;
    this.end();
    this.report.value = { state: "idle", text: "" };
    this.made.value = { output: this.shown.peek() };
    if (!isManual) this.timer = setTimeout(this.start, lastKey + TYPING_PAUSE - performance.now());
  }

  private end(): void {
    clearTimeout(this.timer);
    this.controller?.abort();
  }

  /** Also on inputs that it has run before. */
  readonly start = (): void => {
    this.end();
    const [key, inputs] = [this.key.peek(), untracked(this.inputs)];
    if (inputs === undefined) return;
    const { signal: own } = (this.controller = new AbortController());
    let [output, hasEnded] = [{} as Partial<Output>, false];
    // A worker's last report can arrive after its result.
    const tell = (change: Partial<RunStatus>): void => {
      if (!own.aborted && !hasEnded) this.report.value = { ...this.report.peek(), ...change, key };
    };
    this.report.value = { key, state: "running", text: this.manner.opening };
    this.made.value = { output: this.shown.peek() };
    this.isBusy = true;
    void this.work(inputs, {
      signal: own,
      onProgress: ({ fraction, secondsLeft, notice }) =>
        tell({ progress: { fraction, secondsLeft }, ...(notice && { notice }) }),
      describe: (text) => tell({ text, notice: undefined, progress: undefined }),
      publish: (part) => {
        if (!own.aborted && !hasEnded) this.made.value = { key, output: (output = { ...output, ...part }) };
      },
    })
      .then(
        (text) => tell({ state: "done", text }),
        (error: unknown) => tell({ state: "failed", text: "", error }),
      )
      .finally(() => {
        hasEnded = true;
        if (own !== this.controller?.signal) return;
        this.isBusy = false;
        if (this.manner.isPatient && key !== this.key.peek()) this.follow();
      });
  };

  stop(text = "Stopped."): void {
    if (this.status.peek().state !== "running") return;
    this.end();
    this.report.value = { key: this.key.peek(), state: "stopped", text };
  }
}
