/** A thread that answers one request at a time. */
export interface Thread {
  request(message: unknown): Promise<unknown>;
  terminate(): void;
}

/** Starts a thread on `source`, with its message port in a constant named `port`. */
export type ThreadFactory = (source: string) => Thread;

interface Member<Request> {
  thread: Thread;
  previous?: Request;
}

/** Threads start, and their code is loaded, when first needed. */
export class ThreadPool<Request, Answer> {
  private readonly members: Member<Request>[] = [];
  private readonly idle: Member<Request>[] = [];
  private source?: string;
  private isDisposed = false;
  private readonly waiting: ((member: Member<Request>) => void)[] = [];

  constructor(
    readonly size: number,
    readonly startThread: ThreadFactory,
    private readonly loadSource: () => Promise<string>,
  ) {}

  /** `compose` is told what the same thread was sent last, so that it need not send all of it again. */
  async run(compose: (previous?: Request) => Request): Promise<Answer> {
    this.source ??= await this.loadSource();
    if (this.isDisposed) throw new Error("The threads were disposed.");
    const member =
      this.idle.pop() ??
      this.start(this.source) ??
      (await new Promise<Member<Request>>((resolve) => this.waiting.push(resolve)));
    try {
      return (await member.thread.request((member.previous = compose(member.previous)))) as Answer;
    } finally {
      const next = this.waiting.shift();
      if (next) next(member);
      else this.idle.push(member);
    }
  }

  private start(source: string): Member<Request> | undefined {
    if (this.members.length === this.size) return undefined;
    const member = { thread: this.startThread(source) };
    this.members.push(member);
    return member;
  }

  dispose(): void {
    this.isDisposed = true;
    for (const { thread } of this.members.splice(0)) thread.terminate();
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
