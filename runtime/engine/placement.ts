/**
 * Where a new task goes: where the scheduler says, unless a lock, a gang, a cancellation or the stack's depth forbids it.
 *
 * The first three are rare, so no task looks for them while its worker's attention word (base/layout.ts) is above the
 * task's handle. Whatever brings one about zeroes the word, and the next task then passes through `safepoint`.
 */
import { checkRun } from "../base/cancellation.ts";
import * as layout from "../base/layout.ts";
import { read, WORKER } from "../base/memory.ts";
import { barrier, scheduler as chosen } from "../policies/chosen.ts";
import { type Placement, PLACEMENTS } from "../policies/schedulers/scheduler.ts";
import { BACKLOG, keptTasks } from "../worker/backlog.ts";
import { FRAMES, isProtected } from "../worker/frames.ts";
import type { Kind } from "../worker/kinds.ts";
import { count, countRun } from "../worker/profiling/counters.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { renew, requireTask, STACK } from "../worker/stack.ts";
import { isScopeCancelled } from "./cancel.ts";
import { isTooDeep } from "./waiting/depth.ts";

const { CANCELLED, CANCELLED_GROUPS, GANGS, NONE } = layout;
const { counting } = PROFILING;
const { self, words } = WORKER;
const { attention, stack } = STACK;
const { backlog } = BACKLOG;
const { running } = FRAMES;
const { KEEP, RUN_NOW } = PLACEMENTS;
const scheduler = chosen;
const { exclusive = false, runsFreely = false } = scheduler;
const countsTasks = barrier.taskCreated !== undefined || barrier.taskFinished !== undefined;
const findsTasks = scheduler.found !== undefined;

/** How many tasks a worker keeps while it may send none. */
const KEPT_BESIDE_GANGS = 32;
/** A spawned task nests on one thread too, so only the runtime's larger frames count, and those add up slowly. */
const SLOTS_PER_PROBE = 16;

/** A member of a gang may block without a look at its queues, and nobody else could take a task out of those. */
export function isSendingBarred(sure: boolean): boolean {
  return exclusive && read(GANGS, sure) !== 0;
}

function needsAttention(sure: boolean): boolean {
  return running.frame.final || isProtected(sure) || isSendingBarred(sure) ||
    (read(CANCELLED, sure) | read(CANCELLED_GROUPS, sure)) !== 0;
}

/** Does a worker's housekeeping, and opens the fast path again if it may. */
export function safepoint(): void {
  checkRun();
  const limit = attention[0];
  if (stack.serial >= stack.nextRenewal) renew();
  if (runsFreely) {
    if (limit !== 0 && limit !== stack.nextRenewal) Atomics.compareExchange(attention, 0, limit, stack.nextRenewal);
  } else if (stack.serial >= attention[0] && !needsAttention(false)) {
    // Whoever wants attention changes something and then zeroes the word. Setting it before looking loses no request.
    Atomics.store(attention, 0, stack.nextRenewal);
    if (needsAttention(true)) attention[0] = 0;
  }
}

/** Whether a task may run at once without the runtime's attention. */
export function isOrdinary(): boolean {
  return stack.serial < attention[0] || (stack.active && (safepoint(), !needsAttention(false)));
}

/** @param isReleased Whether the task's dependences have just been met. */
export function askScheduler(sharedId: number, isReleased: boolean): Placement {
  if (!isReleased && words[attention[1]] !== 0 && (!runsFreely || (stack.heldKinds >> sharedId & 1) === 0)) {
    return RUN_NOW;
  }
  if (!runsFreely) attention[1] = NONE;
  const placement = scheduler.place(sharedId, isReleased);
  // Such a barrier must see every task.
  if (countsTasks) attention[1] = NONE;
  if (runsFreely && attention[0] !== 0 && needsAttention(true)) attention[0] = 0;
  return placement;
}

/** @param isForced Whether the task must not be queued. */
function placeAtSafepoint(action: string, kind: Kind, isForced: boolean): Placement {
  requireTask(action);
  safepoint();
  if (isForced || running.frame.final) return RUN_NOW;
  if (isSendingBarred(false)) return keptTasks() < KEPT_BESIDE_GANGS ? KEEP : RUN_NOW;
  return askScheduler(kind.sharedId, false);
}

/** The parent of a task that runs at once outlasts it, so a barrier may count it as finished already. */
function counted(placement: Placement): Placement {
  if (countsTasks && placement === RUN_NOW) barrier.taskCreated?.(), barrier.taskFinished?.();
  return placement;
}

function overrideByDepth(placement: Placement): Placement {
  backlog.overridden++;
  if (placement === RUN_NOW) backlog.overriddenAtOnce++;
  else count("NTASKS_STATIC_PUSH", -1);
  return placement;
}

/**
 * Where a new spawned task goes. A holder's child runs at once, so that the holder never has to wait for it.
 *
 * @param mayMove False if it is known that no other worker could run it.
 */
export function placeSpawned(kind: Kind, mayMove: boolean): Placement {
  const placement = stack.serial < attention[0] && mayMove
    ? askScheduler(kind.sharedId, false)
    : placeAtSafepoint("spawn a task", kind, !mayMove || running.locksHeld > 0);
  const isDeep = placement !== RUN_NOW && stack.top.index >= stack.shallowIndex + SLOTS_PER_PROBE && isTooDeep();
  return counted(isDeep ? overrideByDepth(RUN_NOW) : placement);
}

/**
 * As `placeSpawned`. A protected task's deferred child is kept rather than run, since it may want the holder's lock. One
 * whose group has been cancelled is kept too, for `queueDeferred` to drop.
 */
export function placeDeferred(kind: Kind, mayMove: boolean): Placement {
  const isOpen = stack.serial < attention[0] && mayMove;
  if (!isOpen && isScopeCancelled(running.frame.scope)) return KEEP;
  const placement = isOpen ? askScheduler(kind.sharedId, false) : placeAtSafepoint("defer a task", kind, !mayMove);
  if (placement !== RUN_NOW || (!isOpen && running.frame.final)) return counted(placement);
  if (!isOpen && isProtected(false)) return KEEP;
  return stack.top.index >= stack.shallowIndex && isTooDeep() ? overrideByDepth(KEEP) : counted(RUN_NOW);
}

/** Accounts for a task that will not run at its creation. */
export function countQueued(): void {
  backlog.queued++;
  barrier.taskCreated?.();
  if (counting) count("NTASKS_STATIC_PUSH");
}

/** Accounts for a call or an undeferred task. */
export function countCalled(): void {
  if (counting) backlog.called++;
}

/** Precedes a task that has waited in a queue or in the backlog. */
export function foundTask(creator: number): void {
  if (creator !== self) backlog.moved++;
  if (counting) countRun(creator);
  if (findsTasks && !isSendingBarred(false)) scheduler.found!();
}
