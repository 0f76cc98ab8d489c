/** One set of worker threads, as the calling thread sees them. If one dies, all are replaced. */
import type { Context } from "../base/context.ts";
import { startThread, type Thread } from "../base/host.ts";
import { OrderTree, type WorkerOrder } from "./order_tree.ts";
import { envelope, Inbox } from "./inbox.ts";
import {
  decodeError,
  type Message,
  type Preamble,
  type StartMessage,
  type StartReply,
  type WorkerReply,
} from "./messages.ts";
import { lend } from "./module_arrays.ts";

/** What the harness's tools put into a pool to control its workers. */
export interface Instrumentation {
  readonly preamble: Preamble;
  /** Replaces what the runtime would take from this machine, so that a run repeats on any other. */
  readonly context: Partial<Context>;
  onNote(value: unknown): void;
}

const ENTRY = import.meta.resolve("./worker.ts");

function deathOf(id: number, cause: string, hasStarted: boolean): Error {
  if (hasStarted) return new Error(`Cannot finish the run: worker ${id} died: ${cause}`);
  return new Error(
    `Cannot start worker ${id} from ${ENTRY}: ${cause}. Workers load Forklab's own files, so a bundler must leave ` +
      `the package "forklab" external`,
  );
}

export class WorkerThreads {
  readonly orderTree: OrderTree;
  /** Set once a worker is lost or the workers are dismissed. No order can be carried out after that. */
  broken: unknown;
  readonly #threads: Thread[] = [];
  readonly #inboxes: Inbox<WorkerReply>[];
  #giveUp: ((reason: unknown) => void) | undefined;
  #hasStarted = false;

  /** @param onLoss Called when a worker dies, so that the others can be told to stop waiting for it. */
  constructor(readonly count: number, readonly onLoss: () => void) {
    this.orderTree = new OrderTree(count);
    this.#inboxes = Array.from({ length: count }, () => new Inbox());
  }

  /** Keeps the process alive until the step has ended. Rejects if the workers are dismissed first. */
  async #awaiting<Result>(step: Promise<Result>, from: readonly Thread[]): Promise<Result> {
    for (const thread of from) thread.keepAlive(true);
    try {
      const result = await new Promise<Result>((resolve, reject) => {
        this.#giveUp = reject;
        step.then(resolve, reject);
      });
      if (this.broken !== undefined) throw this.broken;
      return result;
    } finally {
      if (this.broken === undefined) { for (const thread of from) thread.keepAlive(false); }
    }
  }

  async start(
    messageFor: (id: number) => StartMessage,
    stackBytes: number | undefined,
    onNote?: (value: unknown) => void,
  ): Promise<StartReply[]> {
    for (let id = 0; id < this.count; id++) {
      const thread = await startThread(ENTRY, {
        name: `forklab-${id}`,
        stackBytes,
        onMessage: (message) => {
          if (this.#inboxes[id].deliver(message)) return;
          const { forklabLoan, forklabNote } = Object(message);
          if (forklabLoan) lend(forklabLoan, () => this.broken === undefined, (error) => this.dismiss(error));
          else onNote?.(forklabNote);
        },
        onDeath: (cause) => {
          if (this.broken !== undefined) return;
          this.onLoss();
          this.dismiss(deathOf(id, cause, this.#hasStarted));
        },
      });
      this.#threads.push(thread);
      thread.post(envelope(messageFor(id)));
      if (this.broken === undefined) continue;
      thread.terminate();
      throw this.broken;
    }
    const replies = await this.#awaiting(Promise.all(this.#inboxes.map((inbox) => inbox.next())), this.#threads);
    this.#hasStarted = true;
    return replies as StartReply[];
  }

  /** The workers that have not finished the last order. */
  get busy(): number[] {
    return [...this.#threads.keys()].filter((id) => !this.orderTree.hasFinished(id));
  }

  /**
   * Gives every worker an order, and resolves when all have finished it. One call at a time.
   *
   * @returns The replies of those that had something to say.
   */
  async order<Answer extends WorkerReply>(
    order: Omit<WorkerOrder, "hasMessage">,
    messageFor?: (id: number) => Message,
  ): Promise<Answer[]> {
    if (this.broken !== undefined) throw this.broken;
    if (messageFor) this.#threads.forEach((thread, id) => thread.post(envelope(messageFor(id))));
    this.orderTree.give({ ...order, hasMessage: messageFor !== undefined });
    if (!this.orderTree.isDoneSoon()) await this.#awaiting(this.orderTree.done(), this.#threads.slice(0, 1));
    const replies = [];
    for (let id = 0; id < this.count; id++) {
      if (this.orderTree.hasReplied(id)) {
        replies.push(await this.#awaiting(this.#inboxes[id].next(), [this.#threads[id]]));
      }
    }
    return replies as Answer[];
  }

  /** Ends the workers. The order under way, and any later one, fails with `reason`. */
  dismiss(reason: unknown): void {
    if (this.broken !== undefined) return;
    this.broken = reason ?? new Error("Cannot use the runtime: it is closed");
    this.#giveUp?.(this.broken);
    this.orderTree.abandon();
    for (const thread of this.#threads) thread.terminate();
  }
}

/** Throws the first fault among the replies. */
export function throwFault(replies: readonly WorkerReply[]): void {
  const fault = replies.find((reply) => reply.fault)?.fault;
  if (fault) throw decodeError(fault);
}
