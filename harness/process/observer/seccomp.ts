/** Linux's interface for holding system calls until another thread lets them go on. */
import { openLibc } from "../../../runtime/base/topology/libc.ts";
import type { Access } from "./log.ts";

/** A file that a call names: what is done to it, and which arguments hold its path and the folder that this starts at. */
type Operand = readonly [kind: Access["kind"] | "open" | "open2", path: number, folder?: number];

/** Each call's number on x86-64 and on AArch64, and its operands. An open's flags follow its path. */
const CALLS = {
  execve: [59, 221, ["execute", 0]],
  execveat: [322, 281, ["execute", 1, 0]],
  open: [2, undefined, ["open", 0]],
  openat: [257, 56, ["open", 1, 0]],
  openat2: [437, 437, ["open2", 1, 0]],
  creat: [85, undefined, ["write", 0]],
  truncate: [76, 45, ["write", 0]],
  rename: [82, undefined, ["write", 0], ["write", 1]],
  renameat: [264, 38, ["write", 1, 0], ["write", 3, 2]],
  renameat2: [316, 276, ["write", 1, 0], ["write", 3, 2]],
  link: [86, undefined, ["touch", 0], ["touch", 1]],
  linkat: [265, 37, ["touch", 1, 0], ["touch", 3, 2]],
  symlink: [88, undefined, ["touch", 1]],
  symlinkat: [266, 36, ["touch", 2, 1]],
  chmod: [90, undefined, ["touch", 0]],
  fchmodat: [268, 53, ["touch", 1, 0]],
  fchmodat2: [452, 452, ["touch", 1, 0]],
} satisfies Record<string, readonly [number, number | undefined, ...Operand[]]>;

const IS_X86 = Deno.build.arch === "x86_64";
const [SYS_SECCOMP, AUDIT_ARCH] = IS_X86 ? [317n, 0xc000003e] : [277n, 0xc00000b7];
const OPERANDS = new Map<number, readonly Operand[]>(
  Object.values(CALLS).flatMap(([x86, arm, ...operands]) => {
    const number = IS_X86 ? x86 : arm;
    return number === undefined ? [] : [[number, operands]];
  }),
);

const PR_SET_NO_NEW_PRIVS = 38;
const SET_MODE_FILTER = 1n;
const NEW_LISTENER = 8n;
/** It has no effect here, but a kernel before 5.7 refuses it, and such a kernel may be unable to let a call go on. */
const TSYNC_ESRCH = 16n;
/** From Linux 5.19, this keeps a signal from interrupting a call that is being logged. */
const WAIT_KILLABLE_RECV = 32n;
const [IOCTL_RECV, IOCTL_SEND, FLAG_CONTINUE] = [0xc0502100n, 0xc0182101n, 1n];
const [BPF_LOAD, BPF_JUMP_IF_EQUAL, BPF_RETURN] = [0x20, 0x15, 0x06];
const [RET_ALLOW, RET_USER_NOTIF] = [0x7fff0000, 0x7fc00000];

const libc = openLibc({
  prctl: { parameters: ["i32", "u64", "u64", "u64", "u64"], result: "i32" },
  syscall: { parameters: ["i64", "u64", "u64", "buffer"], result: "i32" },
  ioctl: { parameters: ["i32", "u64", "buffer"], result: "i32" },
});

/** A classic BPF program over `struct seccomp_data`. Jumps count the instructions that they skip. */
function filter(): BigUint64Array<ArrayBuffer> {
  const numbers = [...OPERANDS.keys()];
  const instruction = (code: number, value: number, ifEqual = 0, otherwise = 0) =>
    BigInt(code) | BigInt(ifEqual) << 16n | BigInt(otherwise) << 24n | BigInt(value) << 32n;
  return BigUint64Array.of(
    instruction(BPF_LOAD, 4),
    instruction(BPF_JUMP_IF_EQUAL, AUDIT_ARCH, 0, numbers.length + 1),
    instruction(BPF_LOAD, 0),
    ...numbers.map((number, index) => instruction(BPF_JUMP_IF_EQUAL, number, numbers.length - index)),
    instruction(BPF_RETURN, RET_ALLOW),
    instruction(BPF_RETURN, RET_USER_NOTIF),
  );
}

/**
 * From now on, holds the calls of this thread and of whatever it starts. Another thread must be ready to serve them.
 *
 * @returns The descriptor for `heldCalls`, or why there is none.
 */
export function holdCalls(): number | string {
  if (typeof libc === "string") return `that needs ${libc}`;
  const instructions = filter();
  const address = Deno.UnsafePointer.value(Deno.UnsafePointer.of(instructions));
  libc.symbols.prctl(PR_SET_NO_NEW_PRIVS, 1n, 0n, 0n, 0n);
  for (const flags of [NEW_LISTENER | TSYNC_ESRCH | WAIT_KILLABLE_RECV, NEW_LISTENER | TSYNC_ESRCH]) {
    const program = BigUint64Array.of(BigInt(instructions.length), BigInt(address));
    const listener = libc.symbols.syscall(SYS_SECCOMP, SET_MODE_FILTER, flags, program);
    if (listener >= 0) return listener;
  }
  return "that needs seccomp's notifications, which Linux has from 5.7 unless a container withholds them";
}

export interface HeldCall {
  readonly thread: number;
  readonly operands: readonly Operand[];
  readonly args: BigUint64Array;
}

/** Waits for each call, and lets it go on when the next is asked for. */
export function* heldCalls(listener: number): Generator<HeldCall, never> {
  const { ioctl } = (libc as Exclude<typeof libc, string>).symbols;
  while (true) {
    // `struct seccomp_notif`: an id, the thread, the call's number, its address and its arguments.
    const words = new BigUint64Array(10);
    // This fails if the caller was interrupted or killed meanwhile.
    if (ioctl(listener, IOCTL_RECV, words) !== 0) continue;
    const [thread, number] = [words[1], words[2]].map((word) => Number(BigInt.asUintN(32, word)));
    yield { thread, operands: OPERANDS.get(number)!, args: words.subarray(4) };
    ioctl(listener, IOCTL_SEND, BigUint64Array.of(words[0], 0n, FLAG_CONTINUE << 32n));
  }
}
