/** On the calling thread: which tasks the workers have, and why they lack the others. */
import { DEFINE_AT_TOP_LEVEL, entryOf, type Kind, kinds, nameOf, originOf } from "../worker/kinds.ts";
import { decodeError, type LoadMessage, type LoadReply } from "./messages.ts";
import { moduleArrays } from "./module_arrays.ts";

export const START_IN_WORKER =
  `Cannot start a runtime inside a worker. Workers import the modules that define tasks, ` +
  `so put the program's own steps behind "if (import.meta.main)"`;

export class Loading {
  #kindsSent = 0;
  readonly #asked = new Set<string>();
  readonly #failures = new Map<string, unknown>();
  #missing = new Set<number>();

  /**
   * What the workers must be told before a run, if anything: the tasks that are new, and the origin of a needed one that
   * they lack. Origins are not imported sooner, because one may be a program that was never meant to be imported.
   */
  messageFor(needed: readonly Kind[]): LoadMessage | undefined {
    if (this.#kindsSent === kinds.length && this.#missing.size === 0) return undefined;
    const added = kinds.slice(this.#kindsSent);
    const lacking = needed.filter(({ id, module }) => this.#missing.has(id - 1) && !this.#failures.has(module));
    const modules = [...new Set([...added.map(({ module }) => module), ...lacking.map(originOf)])]
      .filter((module) => !this.#asked.has(module));
    if (added.length + modules.length === 0) return undefined;
    this.#kindsSent = kinds.length;
    for (const module of modules) this.#asked.add(module);
    return { kinds: added.map(entryOf), modules, arrays: modules.length > 0 ? moduleArrays() : new Map() };
  }

  record(replies: readonly LoadReply[]): void {
    this.#missing = new Set(replies.flatMap(({ missing }) => missing));
    for (const [module, error] of replies.flatMap(({ failures }) => failures)) {
      this.#failures.set(module, decodeError(error));
    }
  }

  #failureOf(module: string): Error {
    const cause = this.#failures.get(module);
    return new Error(`Cannot load ${module} in a worker: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }

  /** @throws {Error} If a module starts a runtime as it loads. That is a mistake of the whole program. */
  checkGuards(): void {
    for (const [module, cause] of this.#failures) {
      if ((cause as Error | null)?.message === START_IN_WORKER) throw this.#failureOf(module);
    }
  }

  /** @throws {Error} Unless every worker has the task. */
  check(kind: Kind): void {
    const isMissing = this.#missing.has(kind.id - 1);
    if (this.#failures.has(kind.module)) throw this.#failureOf(kind.module);
    if (!isMissing) return;
    if (this.#failures.has(originOf(kind))) throw this.#failureOf(originOf(kind));
    throw new Error(`Cannot run task ${nameOf(kind)}: importing its module did not define it. ${DEFINE_AT_TOP_LEVEL}`);
  }
}
