import type { Progress } from "mesoprice";
import { element } from "./dom.js";
import { messageOf, sentenceOf } from "./format.js";

export interface Running {
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
  describe: (text: string) => void;
}

/** A status line with a progress bar and a stop button. Starting a run cancels the one before. */
export class Task {
  private readonly text = element("span", { role: "status" });
  private readonly bar = element("progress", { max: "1", "aria-label": "Progress", hidden: "" });
  private readonly left = element("span", { class: "muted" });
  private readonly button = element("button", { type: "button", disabled: "" }, "Stop");
  private static readonly all: Task[] = [];
  private controller?: AbortController;

  constructor(private readonly host: HTMLElement) {
    Task.all.push(this);
    host.append(this.text, this.bar, this.left, this.button);
    this.button.addEventListener("click", () => this.stop());
  }

  /** Stops every run on the page. */
  static stopAll(text: string): void {
    for (const task of Task.all) task.stop(text);
  }

  say(text: string): void {
    this.text.textContent = text;
  }

  stop(text = "Stopped."): void {
    if (!this.controller) return;
    this.controller.abort();
    this.settle("stopped", text);
  }

  /** `work` returns the closing words. */
  async run(text: string, work: (running: Running) => Promise<string>): Promise<void> {
    this.controller?.abort();
    const { signal } = (this.controller = new AbortController());
    const describe = (words: string): void => void (signal.aborted || this.say(words));
    const onProgress: Running["onProgress"] = ({ fraction, secondsLeft = 0, notice }) => {
      // A worker's last report can arrive after its result.
      if (this.controller?.signal !== signal) return;
      if (notice) describe(sentenceOf(notice));
      this.bar.value = fraction;
      const left = Math.ceil(secondsLeft);
      const shown =
        left === 0 ? "" : left < 100 ? `about ${left} s left` : `about ${Math.round(left / 60)} min left`;
      if (shown !== this.left.textContent) this.left.textContent = shown;
    };
    this.left.textContent = "";
    this.host.dataset.state = "running";
    [this.bar.hidden, this.button.disabled, this.bar.value] = [false, false, 0];
    describe(text);
    try {
      const closing = await work({ signal, onProgress, describe });
      if (!signal.aborted) this.settle("done", closing);
    } catch (error) {
      if (!signal.aborted) this.settle("failed", messageOf(error));
    }
  }

  private settle(state: string, text: string): void {
    this.controller = undefined;
    this.left.textContent = "";
    this.host.dataset.state = state;
    [this.bar.hidden, this.button.disabled] = [true, true];
    this.say(text);
  }
}

/** Lets the page paint and take input. */
export async function nextTask(signal: AbortSignal): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve));
  signal.throwIfAborted();
}
