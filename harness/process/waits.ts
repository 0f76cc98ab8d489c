/** What processes are waiting for, as Linux tells it. */
import { descendantsOf } from "./descendants.ts";

const MAX_LISTED = 6;

/** By a part of the name of the kernel function that a thread sleeps in. */
const WAITS = [
  [/pipe|fifo|wait_for_partner/, "a pipe"],
  [/lock_inode|setlk|flock/, "a file lock"],
  [/futex/, "a lock or another thread"],
  [/do_wait|sigsuspend/, "a child process"],
  [/nanosleep|hrtimer/, "a timer"],
  [/poll|select/, "input or a timer"],
  [/sk_wait|unix_stream|inet_|skb/, "a socket"],
] as const;

/** Nothing if the process has ended. */
function waitOf(pid: number): string | undefined {
  try {
    const stateIn = (file: string) => /\((.*)\) (\S)/s.exec(Deno.readTextFileSync(file))!.slice(1);
    const [name, state] = stateIn(`/proc/${pid}/stat`);
    if (state === "Z") return;
    if (/t/i.test(state)) return `${name} was stopped`;
    const threads = [...Deno.readDirSync(`/proc/${pid}/task`)];
    if (threads.some((thread) => stateIn(`/proc/${pid}/task/${thread.name}/stat`)[1] === "R")) {
      return `${name} was computing`;
    }
    const place = Deno.readTextFileSync(`/proc/${pid}/wchan`);
    const awaited = WAITS.find(([pattern]) => pattern.test(place))?.[1] ?? (state === "D" ? "a disk" : undefined);
    return awaited ? `${name} was waiting for ${awaited}` : `${name} was asleep${place === "0" ? "" : ` in ${place}`}`;
  } catch {
    return;
  }
}

/**
 * A sentence to append to a time-out's reason, such as ". At that time, sleep was waiting for a timer". It is empty on
 * other systems.
 *
 * @param withItself Whether to describe the process as well as all that it started.
 */
export function describeWaits(pid: number, withItself: boolean): string {
  const pids = [...withItself ? [pid] : [], ...descendantsOf(pid).map(({ pid }) => pid)];
  const waits = [...new Set(pids.flatMap((one) => waitOf(one) ?? []))].slice(-MAX_LISTED);
  return waits.length === 0 ? "" : `. At that time, ${waits.join(", ")}`;
}
