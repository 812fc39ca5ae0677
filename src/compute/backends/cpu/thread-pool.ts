import type { Ask, CpuTask, TaskAnswer, TaskRequest } from "./tasks.js";

/** A thread that answers one request at a time. */
export interface Thread {
  request(message: TaskRequest | { reply: unknown }): Promise<unknown>;
  terminate(): void;
}

/** Starts a thread on the platform's worker.ts, whose code is loaded for the first. */
export type ThreadFactory = () => Promise<Thread>;

interface Member {
  thread: Promise<Thread>;
  /** What it was sent last, which need not be sent again. */
  shared?: { value: unknown };
}

/** An engine's one set of threads. They start when first needed. */
export class ThreadPool {
  private readonly members: Member[] = [];
  private readonly idle: Member[] = [];
  private readonly waiting: ((member: Member) => void)[] = [];
  private isDisposed = false;

  constructor(
    readonly size: number,
    private readonly startThread: ThreadFactory,
    private readonly module?: WebAssembly.Module,
  ) {}

  /** Undefined if the task failed. It rejects if the thread did. `ask` must not reject, as the thread waits for it. */
  async run<Shared, Part, Result>(
    { name }: CpuTask<Shared, Part, Result>,
    shared: Shared,
    part: Part,
    ask?: Ask,
  ): Promise<{ result: Result } | undefined> {
    if (this.isDisposed) throw new Error("The threads were disposed.");
    const member =
      this.idle.pop() ?? this.start() ?? (await new Promise<Member>((resolve) => this.waiting.push(resolve)));
    try {
      const request: TaskRequest = { task: name, part, module: member.shared ? undefined : this.module };
      if (!member.shared || member.shared.value !== shared)
        request.shared = member.shared = { value: shared };
      const thread = await member.thread;
      let answer = (await thread.request(request)) as TaskAnswer;
      while (answer && "question" in answer)
        answer = (await thread.request({ reply: await ask?.(answer.question) })) as TaskAnswer;
      return answer as { result: Result } | undefined;
    } finally {
      const next = this.waiting.shift();
      if (next) next(member);
      else this.idle.push(member);
    }
  }

  private start(): Member | undefined {
    if (this.members.length === this.size) return undefined;
    const member = { thread: this.startThread() };
    this.members.push(member);
    return member;
  }

  dispose(): void {
    this.isDisposed = true;
    for (const { thread } of this.members.splice(0))
      thread.then(
        (started) => started.terminate(),
        () => undefined,
      );
  }
}

/** The promise side of a thread, shared by the platforms: `post` sends, and they report what comes back. */
export class Mailbox {
  private open?: { resolve: (answer: unknown) => void; reject: (error: Error) => void };
  private failure?: Error;

  request(post: () => void): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.open = { resolve, reject };
      post();
    });
  }

  answer(answer: unknown): void {
    this.open?.resolve(answer);
  }

  fail(reason: string): void {
    this.failure ??= new Error(reason);
    this.open?.reject(this.failure);
  }
}
