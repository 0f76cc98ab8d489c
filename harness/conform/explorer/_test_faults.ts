/** Faults that the explorer must find. Each is an edit to a file under runtime/, and what to explore. */
import type { Edit } from "../../../tests/_test_edits.ts";

export const FAULTS: Record<string, [edit: Edit, explored: string]> = {
  "Only a holder's own worker restricts its waits": [
    ["worker/frames.ts", "leadsToClaim(running.frame.record, NONE)", "false"],
    "WAIT-1 --config lazy --threads 2",
  ],
  "A holder takes its lock while a descendant is buried": [
    ["engine/locks/holders.ts", "if (hasBuriedWork(claim))", "if (false)"],
    "WAIT-2 --config deque --threads 3",
  ],
  "A team's task runs on a worker that has none of its threads": [
    ["worker/team_record.ts", "? known.threadNum : -1", "? known.threadNum : 0"],
    "SMALL-6 --config deque --threads 3",
  ],
  "A wait starts unrelated work on a deep stack": [
    ["engine/waiting/wait.ts", "if (isTooDeepToHelp())", "if (false)"],
    "DEPTH-2 --config deque --threads 3",
  ],
  "The goal is not checked again before sleep": [
    ["engine/waiting/wait.ts", "work === NONE && goal.isReached(goal, true)", "false"],
    "SMALL-1 --config deque --threads 2",
  ],
  "A returning task does not wake its joiner": [
    ["engine/spawned.ts", "wake(creator);", ";"],
    "SMALL-1 --config lazy --threads 2",
  ],
  "A task is marked as returned before its result is written": [
    [
      "engine/spawned.ts",
      "if (scope.contributed)",
      "Atomics.store(words, task + STATE, RETURNED); $&",
    ],
    "SMALL-1 --config deque --threads 2",
  ],
  "A group's last task does not wake its owner": [
    ["worker/scope.ts", "wake(this.owner);", ";"],
    "SMALL-2 --config xgomptb --threads 3",
  ],
  "A group's tasks are reported finished before their sum is published": [
    [
      "worker/scope.ts",
      "this.publishPartial(); jitter(); Atomics.store(words, this.#lineOf(self) + FINISHED, this.#arrived);",
      "Atomics.store(words, this.#lineOf(self) + FINISHED, this.#arrived); this.publishPartial(); jitter();",
    ],
    "SMALL-2 --config xgomptb --threads 2",
  ],
  "Releasing a lock wakes nobody": [
    ["engine/locks/holders.ts", "Atomics.store(lock, 0, 0); wakeWatchers();", "Atomics.store(lock, 0, 0);"],
    "DEPTH-1 --config deque --threads 2",
  ],
  "A letter is posted before it is written": [
    [
      "policies/teams/mailbox.ts",
      "if (words[box + TEAM] !== team $$$) {$$$} jitter(); Atomics.add(words, box + POSTED, 1);",
      "Atomics.add(words, box + POSTED, 1); words[box + TEAM] = team; words[box + FROM] = from; words[box + TO] = to;",
    ],
    "SMALL-4 --config lazy --threads 2",
  ],
  "The ring publishes a task with a plain store, which is right on x86 only": [
    [
      "worker/queues/ring.ts",
      "Atomics.store(this.#words, this.#first + this.#position, task)",
      "this.#words[this.#first + this.#position] = task",
    ],
    "PROTOCOL-1 --threads 2",
  ],
  "The deque's owner takes the last task without a compare-and-swap": [
    ["worker/queues/steal_deque.ts", "if (others > 0) return task;", "if (others >= 0) return task;"],
    "PROTOCOL-2 --threads 2",
  ],
  "The mutex does not wake a sleeper": [
    ["base/mutex.ts", "Atomics.notify(words, address, 1)", "void 0"],
    "PROTOCOL-3 --threads 2",
  ],
  "A sleeper commits without checking that it was not woken": [
    [
      "base/sleep.ts",
      "Atomics.compareExchange(words, OWN, announced, asleep) !== announced",
      "Atomics.store(words, OWN, asleep) < 0",
    ],
    "PROTOCOL-4 --threads 2",
  ],
  "A victim does not end its round": [
    ["policies/balancing/request_cells.ts", "(words[cells + ROUND] + 1) % ROUNDS", "words[cells + ROUND]"],
    "PROTOCOL-6 --threads 2",
  ],
  "The central barrier reads its two counts in the wrong order": [
    [
      "policies/barriers/central.ts",
      "Atomics.load(words, arrived) !== threads || Atomics.load(words, unfinished) !== 0",
      "Atomics.load(words, unfinished) !== 0 || Atomics.load(words, arrived) !== threads",
    ],
    "PROTOCOL-7 --threads 2",
  ],
  "A gathered worker does not wake its parent": [
    ["policies/barriers/tree.ts", "wake(parent);", ";"],
    "PROTOCOL-8 --threads 2",
  ],
  "A member waits in the tree before it has said which worker to wake": [
    [
      "policies/barriers/team_tree.ts",
      "Atomics.store(words, this.#nodeOf(this.member) + WORKER_OF, self + 1)",
      "void 0",
    ],
    "PROTOCOL-9 --threads 2",
  ],
  "A group's owner is woken, but its flag of news is not raised": [
    ["worker/scope.ts", "Atomics.store(words, NEWS + this.owner * LINE, 1);", ";"],
    "SMALL-2 --config xgomptb --threads 3",
  ],
};
