import type { Process } from "../../process/process.js";
import type { Slice } from "./plain-kernels.js";
import type { WorkerRequest } from "./worker.js";
import workerSource from "./worker.ts?bundled";

/** A thread that answers one request at a time. */
export interface Thread {
  request(message: WorkerRequest): Promise<Float64Array[]>;
  terminate(): void;
}

/** Starts a thread on `source`, with its message port in a constant named `port`. */
export type ThreadFactory = (source: string) => Thread;

interface Member {
  thread: Thread;
  process?: Process;
}

/** Threads start when first needed. */
export class WorkerPool {
  private readonly members: Member[] = [];
  private readonly idle: Member[] = [];
  private readonly waiting: ((member: Member) => void)[] = [];

  constructor(
    readonly size: number,
    private readonly startThread: ThreadFactory,
    private readonly module?: WebAssembly.Module,
  ) {}

  async run(process: Process, slices: Omit<Slice, "process">[]): Promise<Float64Array[]> {
    const member =
      this.idle.pop() ?? this.start() ?? (await new Promise<Member>((resolve) => this.waiting.push(resolve)));
    try {
      const module = member.process ? undefined : this.module;
      const request = { module, process: member.process === process ? undefined : process, slices };
      member.process = process;
      return await member.thread.request(request);
    } finally {
      const next = this.waiting.shift();
      if (next) next(member);
      else this.idle.push(member);
    }
  }

  private start(): Member | undefined {
    if (this.members.length === this.size) return undefined;
    const member = { thread: this.startThread(workerSource) };
    this.members.push(member);
    return member;
  }

  dispose(): void {
    for (const { thread } of this.members) thread.terminate();
  }
}

/** The promise side of a thread, shared by the platforms: `post` sends, and they report what comes back. */
export class Mailbox {
  private open?: { resolve: (sums: Float64Array[]) => void; reject: (error: Error) => void };
  private failure?: Error;

  request(post: () => void): Promise<Float64Array[]> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.open = { resolve, reject };
      post();
    });
  }

  answer(sums: Float64Array[]): void {
    this.open?.resolve(sums);
  }

  fail(reason: string): void {
    this.failure ??= new Error(reason);
    this.open?.reject(this.failure);
  }
}
