/** The processes that one has started, including those that left its process group. Only Linux can tell. */

export interface Descendant {
  readonly pid: number;
  readonly name: string;
  /** It has ended, and waits for its parent to notice. */
  readonly isZombie: boolean;
}

/** A process that forks as fast as it is killed cannot hold the harness for ever. */
const MAX_SWEEPS = 200;

const PR_SET_CHILD_SUBREAPER = 36;

/** Makes orphans this process's children, so that a daemon cannot hide from `descendantsOf`. */
export function adoptOrphans(): void {
  if (Deno.build.os !== "linux") return;
  const libc = Deno.dlopen("libc.so.6", { prctl: { parameters: ["i32", "u64"], result: "i32" } });
  libc.symbols.prctl(PR_SET_CHILD_SUBREAPER, 1n);
}

function allProcesses(): (Descendant & { parent: number })[] {
  if (Deno.build.os !== "linux") return [];
  return [...Deno.readDirSync("/proc")].filter(({ name }) => /^\d+$/.test(name)).flatMap(({ name: pid }) => {
    try {
      const [, name, state, parent] = /\((.*)\) (\S) (\d+)/s.exec(Deno.readTextFileSync(`/proc/${pid}/stat`))!;
      return [{ pid: Number(pid), name, isZombie: state === "Z", parent: Number(parent) }];
    } catch {
      // It ended meanwhile.
      return [];
    }
  });
}

export function descendantsOf(pid: number): Descendant[] {
  const children = Map.groupBy(allProcesses(), ({ parent }) => parent);
  const found = [...children.get(pid) ?? []];
  for (const { pid } of found) found.push(...children.get(pid) ?? []);
  return found;
}

/** Kills a process, or a process group if `pid` is negative, unless it is gone already. */
export function killIfAlive(pid: number): void {
  try {
    Deno.kill(pid, "SIGKILL");
  } catch {
    // It is gone already.
  }
}

/** Kills all that a process has started. An orphan counts only if the process adopts orphans. */
export function killDescendants(pid: number): void {
  const killed = new Set<number>();
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    const alive = descendantsOf(pid).filter(({ pid }) => !killed.has(pid));
    if (alive.length === 0) return;
    for (const { pid } of alive) {
      killIfAlive(pid);
      killed.add(pid);
    }
  }
}
