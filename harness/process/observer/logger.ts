/** The observer's thread that logs each held call. */
import { constants, existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { stampOf } from "../file_stamp.ts";
import type { Access, LogEntry, ObserverJob } from "./log.ts";
import { type HeldCall, heldCalls } from "./seccomp.ts";

const PATH_MAX = 4096;
const AT_FDCWD = -100;
const WRITING = constants.O_WRONLY | constants.O_RDWR | constants.O_TRUNC;
const SET_ID_BITS = 0o6000;
/** These name the caller's own descriptors, which were logged when they were opened, or no file at all. */
const NO_FILE = /^\/(proc|sys|dev\/(fd|std(in|out|err)))(\/|$)/;

function readMemory(thread: number, address: bigint, length: number): Uint8Array {
  using memory = Deno.openSync(`/proc/${thread}/mem`);
  memory.seekSync(address, Deno.SeekMode.Start);
  const bytes = new Uint8Array(length);
  memory.readSync(bytes);
  return bytes;
}

function* filesOf({ thread, operands, args }: HeldCall): Generator<[Access["kind"], string]> {
  // The kernel opens a script's interpreter without a call.
  yield ["execute", Deno.readLinkSync(`/proc/${thread}/exe`)];
  for (const [kind, at, folderAt] of operands) {
    const bytes = readMemory(thread, args[at], PATH_MAX);
    const name = new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
    const folder = folderAt === undefined ? AT_FDCWD : Number(BigInt.asIntN(32, args[folderAt]));
    const start = `/proc/${thread}/${folder === AT_FDCWD ? "cwd" : `fd/${folder}`}`;
    // `join` would misread a ".." that follows a link.
    const path = name.startsWith("/") ? name : `${Deno.readLinkSync(start)}/${name}`;
    if (kind !== "open" && kind !== "open2") yield [kind, path];
    else {
      const flags = kind === "open" ? Number(args[at + 1] & 0xffffn) : readMemory(thread, args[at + 1], 1)[0];
      yield [flags & WRITING ? "write" : "read", path];
    }
  }
}

/** The file need not exist yet, but its folder must. */
const realPath = (path: string) =>
  existsSync(path) ? Deno.realPathSync(path) : join(Deno.realPathSync(dirname(path)), basename(path));

function serve(listener: number, { log, supervises }: ObserverJob): void {
  const write = (entry: LogEntry) => Deno.writeTextFileSync(log, `${JSON.stringify(entry)}\n`, { append: true });
  const logged = new Set<string>();
  let child: number | undefined;
  for (const call of heldCalls(listener)) {
    if (existsSync(`/proc/${Deno.pid}/task/${call.thread}`)) continue;
    child ??= call.thread;
    if (supervises && existsSync(`/proc/${child}/task/${call.thread}`)) continue;
    try {
      for (const [kind, path] of filesOf(call)) {
        if (NO_FILE.test(path) || logged.has(kind + path)) continue;
        const isLoad = kind === "read" || kind === "execute";
        const stamp = isLoad ? stampOf(path) : undefined;
        if (isLoad && !stamp) continue;
        write({ kind, path, real: realPath(path), stamp });
        logged.add(kind + path);
        if (kind === "execute" && Deno.statSync(path).mode! & SET_ID_BITS) write(`"${path}" would lose its privileges`);
      }
    } catch {
      // The caller has been killed, or its call is about to fail for a bad address, descriptor or folder.
    }
  }
}

const port = self as unknown as Worker;
port.onmessage = ({ data: { job, shared } }: MessageEvent<{ job: ObserverJob; shared: Int32Array }>) => {
  port.postMessage("ready");
  // The descriptor comes through memory, since the main thread's next call that names a file will wait for this one.
  Atomics.wait(shared, 0, 0);
  serve(Atomics.load(shared, 0), job);
};
