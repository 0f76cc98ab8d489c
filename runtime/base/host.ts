/**
 * What differs between Deno, the main host, and Node.js. Nothing else in the runtime names either, except for the C
 * library (topology/libc.ts), which only Deno can call. No function here prompts for a permission.
 */

export const IS_DENO: boolean = typeof Deno !== "undefined";

/** Deno has Node's modules too, but each worker would take milliseconds to load them. */
const load = <Module>(name: string): Promise<Module> => import(`node:${name}`);
const [fs, os, url, util, nodeThreads] = IS_DENO ? [] : await Promise.all([
  load<typeof import("node:fs")>("fs"),
  load<typeof import("node:os")>("os"),
  load<typeof import("node:url")>("url"),
  load<typeof import("node:util")>("util"),
  load<typeof import("node:worker_threads")>("worker_threads"),
]);

/** What Deno has on a worker thread, beside the globals of the main one. */
const workerScope = globalThis as unknown as { postMessage(message: unknown): void };

export const OS: string = IS_DENO ? Deno.build.os : globalThis.process.platform;

/** A value as text, for a message. */
export function inspect(value: unknown): string {
  return util?.inspect(value) ?? Deno.inspect(value);
}

export function processorCount(): number {
  return os?.availableParallelism() ?? navigator.hardwareConcurrency;
}

/** An environment variable, if it is set and may be read. */
export function readVariable(variable: string): string | undefined {
  if (!IS_DENO) return globalThis.process.env[variable];
  return Deno.permissions.querySync({ name: "env", variable }).state === "granted" ? Deno.env.get(variable) : undefined;
}

/** A file's text, if it exists and may be read. */
export function tryReadText(path: string | URL): string | undefined {
  try {
    if (fs) return fs.readFileSync(path, "utf8");
    return Deno.permissions.querySync({ name: "read", path }).state === "granted"
      ? Deno.readTextFileSync(path)
      : undefined;
  } catch {
    return undefined;
  }
}

/** @param createNew Whether to fail, with the code `EEXIST`, if the file is there. */
export function writeText(path: string, text: string, createNew = false): void {
  if (fs) fs.writeFileSync(path, text, { flag: createNew ? "wx" : "w" });
  else Deno.writeTextFileSync(path, text, { createNew });
}

export function makeFolder(path: string): void {
  (fs ?? Deno).mkdirSync(path, { recursive: true });
}

/** The URL of the program's own module, if it has one. */
export function mainModule(): string {
  if (IS_DENO) return Deno.mainModule;
  try {
    return url!.pathToFileURL(fs!.realpathSync(globalThis.process.argv[1])).href;
  } catch {
    return "";
  }
}

/** Node.js has `import.meta.main` only from version 22.18. Without it, a guarded program would silently do nothing. */
export function completeMeta(meta: ImportMeta): void {
  if (!IS_DENO && !("main" in meta)) {
    Object.assign(meta, { main: nodeThreads!.isMainThread && (meta as ImportMeta).url === mainModule() });
  }
}

/** The objects that hold the host's classes of errors. */
export const ERROR_NAMESPACES: readonly object[] = [globalThis, WebAssembly, IS_DENO ? Deno.errors : {}];

/** A worker thread, from the thread that started it. */
export interface Thread {
  post(message: unknown): void;
  /** Whether it keeps the process from exiting, as it does at first. */
  keepAlive(wanted: boolean): void;
  terminate(): void;
}

export interface ThreadOptions {
  readonly name: string;
  readonly stackBytes: number | undefined;
  onMessage(message: unknown): void;
  onDeath(cause: string): void;
}

/** Deno's own workers start four times as fast as Node's kind, but only this unnamed method lets the process exit. */
const [KEEP_ALIVE, ...otherUnnamed] = IS_DENO
  ? Object.getOwnPropertySymbols(Worker.prototype).filter((symbol) => symbol.description === undefined)
  : [];

function startWebThread(entry: string, { name, onMessage, onDeath }: ThreadOptions): Thread {
  const worker = new Worker(entry, { type: "module", name });
  worker.onmessage = ({ data }) => onMessage(data);
  worker.onerror = (event) => {
    event.preventDefault();
    onDeath(event.message);
  };
  let isKept = true;
  return {
    post: (message) => worker.postMessage(message),
    keepAlive(wanted) {
      if (wanted !== isKept) {
        (worker as unknown as Record<symbol, (kept: boolean) => void>)[KEEP_ALIVE](isKept = wanted);
      }
    },
    terminate: () => worker.terminate(),
  };
}

export async function startThread(entry: string, options: ThreadOptions): Promise<Thread> {
  const { name, stackBytes, onMessage, onDeath } = options;
  if (KEEP_ALIVE && otherUnnamed.length === 0 && stackBytes === undefined) return startWebThread(entry, options);
  const { Worker } = nodeThreads ?? await load<typeof import("node:worker_threads")>("worker_threads");
  const resourceLimits = stackBytes === undefined ? {} : { stackSizeMb: Math.ceil(stackBytes / 2 ** 20) };
  const worker = new Worker(new URL(entry), { name, resourceLimits });
  worker.on("message", onMessage);
  worker.on("error", (error: Error) => onDeath(error.message));
  worker.on("exit", (code: number) => onDeath(`it exited with status ${code}`));
  return {
    post: (message) => worker.postMessage(message),
    keepAlive: (wanted) => wanted ? worker.ref() : worker.unref(),
    terminate: () => worker.terminate(),
  };
}

/**
 * On a worker thread: listens to the thread that started it, and returns the function that answers.
 *
 * @param onMessage Returns whether the message was its own, which later listeners then do not see.
 */
export function connectToParent(onMessage: (message: unknown) => boolean): (message: unknown) => void {
  if (nodeThreads) {
    nodeThreads.parentPort!.on("message", onMessage);
    return (message) => nodeThreads.parentPort!.postMessage(message);
  }
  addEventListener("message", (event) => onMessage((event as MessageEvent).data) && event.stopImmediatePropagation());
  return workerScope.postMessage.bind(globalThis);
}

/**
 * On a worker thread: lets it import TypeScript as the main thread does, if the program runs under tsx. Before Node.js
 * 22.22 and 24.11, tsx hooks only the main thread's imports. Hooked twice, a task's source would differ between threads.
 */
export async function inheritTsx(): Promise<void> {
  if (IS_DENO) return;
  const { execArgv, env } = globalThis.process;
  const loader = [...execArgv, ...env.NODE_OPTIONS?.split(" ") ?? []].map((word) => word.replace(/^--import=/, ""))
    .find((word) => /^tsx(\/esm)?$|\/tsx\/dist\/.*\.mjs$/.test(word));
  // Only tsx would add the extension.
  if (loader === undefined || !import.meta.resolve("./host").endsWith("/host")) return;
  const api = (await load<typeof import("node:module")>("module")).createRequire(
    new URL(loader, url!.pathToFileURL("./")),
  ).resolve(
    "tsx/esm/api",
  );
  // The CommonJS form, which is all that can be resolved from another folder, does not find its own hooks.
  (await import(url!.pathToFileURL(api.replace(/\.cjs$/, ".mjs")).href)).register();
}

/** Node.js prints a worker's output through that worker's event loop, which seldom turns here. */
function printDirectly(stream: "stdout" | "stderr", descriptor: number): void {
  globalThis.process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]) => {
    const bytes = typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk;
    for (let done = 0; done < bytes.length;) {
      try {
        done += fs!.writeSync(descriptor, bytes, done);
      } catch (error) {
        if ((error as { code?: string }).code !== "EAGAIN") break;
      }
    }
    (rest.find((callback) => typeof callback === "function") as (() => void) | undefined)?.();
    return true;
  };
}

/**
 * On a worker thread: keeps the program's code from ending it.
 *
 * @param onExit Called in place of any function that would end the thread.
 * @param onStray Called with an error that nothing caught, such as one from a timer.
 */
export function protectThread(onExit: (call: string) => never, onStray: (error: unknown) => void): void {
  if (!IS_DENO) {
    globalThis.process.exit = (code) => onExit(`process.exit(${code ?? ""})`);
    globalThis.process.on("uncaughtException", onStray);
    printDirectly("stdout", 1);
    printDirectly("stderr", 2);
    return;
  }
  Object.defineProperty(Deno, "exit", { value: (code?: number) => onExit(`exit(${code ?? ""})`) });
  Object.defineProperty(globalThis, "close", { value: () => onExit("close()"), writable: true, configurable: true });
  addEventListener("error", (event) => (event.preventDefault(), onStray(event.error)));
  addEventListener("unhandledrejection", (event) => (event.preventDefault(), onStray(event.reason)));
}
