/** What a problem's answer must be, and the check that every repetition passes before it counts. */
import { SERIAL } from "../competitors/catalog.ts";
import type { Assignment, Workload } from "../competitors/competitor.ts";
import { CellFailure, Child, type Launch } from "../process/child.ts";
import type { Repetition } from "../process/protocol.ts";
import { UNCHECKED } from "../results/records.ts";
import { sameAnswer } from "../text/same_answer.ts";

export interface Expectation {
  readonly answer: string;
  /** Completes the sentence "Computed 3, but ... 4". */
  readonly source: string;
}

/** Turns a competitor's launch into that of the cell's project and side. */
export type Adapt = (launch: Launch) => Launch;

async function serialAnswer(
  cell: Assignment,
  adapt: Adapt,
  timeoutSeconds: number,
  signal: AbortSignal,
): Promise<string> {
  const launch = await SERIAL.launch({ ...cell, simulation: undefined });
  if ("skipped" in launch) throw new CellFailure("skipped", launch.skipped);
  await using child = new Child(adapt(launch), timeoutSeconds, signal);
  await child.ask("ready");
  const repetition = await child.ask("repetition", "run");
  checkAnswer(repetition, []);
  return repetition.answer;
}

/**
 * Finds all that a problem's answer must equal. This may run the serial twin, in a process of its own.
 *
 * @throws {CellFailure} If there is nothing to check against, so that no cell of the problem can be trusted.
 */
export async function expectationsOf(
  cell: Assignment,
  adapt: Adapt,
  timeoutSeconds: number,
  signal: AbortSignal,
): Promise<Expectation[]> {
  const { benchmark, problem } = cell.workload;
  const claims = problem.claimed === undefined ? [] : [{ answer: problem.claimed, source: "the input file claims" }];
  try {
    const known = benchmark.knownAnswer?.(problem);
    if (known !== undefined) return [{ answer: known, source: "the known answer is" }, ...claims];
    if (benchmark.selfChecking) return claims;
    return [
      { answer: await serialAnswer(cell, adapt, timeoutSeconds, signal), source: "the serial twin gives" },
      ...claims,
    ];
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof CellFailure)) throw new CellFailure("crashed", `Cannot look up the known answer: ${error}`);
    throw new CellFailure(error.status, `The serial twin gave no answer to check against: ${error.message}`);
  }
}

/** @throws {CellFailure} Unless the repetition's answer is right. */
export function checkAnswer({ answer, fault }: Repetition, expectations: readonly Expectation[]): void {
  if (typeof answer !== "string") {
    throw new CellFailure("crashed", `The workload's answer must be text, received ${JSON.stringify(answer)}`);
  }
  if (fault !== undefined) throw new CellFailure("wrong", fault || "The workload's own check failed", answer);
  const unmet = expectations.find((expected) => expected.answer !== answer);
  if (unmet) throw new CellFailure("wrong", `Computed ${answer}, but ${unmet.source} ${unmet.answer}`, answer);
}

/** Holds a program whose plan expects nothing to the first answer that it gave to each problem. */
export class FirstAnswers {
  readonly #firsts = new Map<Workload, Expectation>();

  /** Keeps an answer, unless the problem has one. @param cell What gave it, in words. */
  offer(workload: Workload, answer: string, cell: string): void {
    const prefix = `${UNCHECKED}: `;
    if (!answer.startsWith(prefix) || this.#firsts.has(workload)) return;
    this.#firsts.set(workload, { answer: answer.slice(prefix.length), source: `${cell} gave` });
  }

  /** @throws {CellFailure} If an answer is further from the first than the plan's tolerance allows. */
  check(workload: Workload, answer: string, cell: string): void {
    this.offer(workload, answer, cell);
    const [first, own] = [this.#firsts.get(workload), answer.replace(`${UNCHECKED}: `, "")];
    if (!first || own === answer || sameAnswer(own, first.answer, workload.program?.answer?.tolerance)) return;
    const advice = `An answer that may vary needs a "tolerance"`;
    throw new CellFailure("wrong", `Computed ${own}, but ${first.source} ${first.answer} earlier. ${advice}`, answer);
  }
}

/**
 * A runtime that does not nest gives the right answer with teams of one, and looks very fast.
 *
 * @throws {CellFailure} If a team was smaller than it asked to be, and the cell's options do not explain that.
 */
export function checkTeams({ answer, metrics }: Repetition, { options, threads, workload }: Assignment): void {
  const count = metrics?.find(({ metric }) => metric === "short_teams")?.value;
  if (!count) return;
  // No team is wider than the pool, unless one of these two parameters says so.
  const { outer, inner } = workload.problem.params;
  const mostMembers = Math.max(threads, Number(outer) || 0) * Math.max(threads, Number(inner) || 0);
  if (options.limit === "threads" || Number(options.limit) < mostMembers || Number(options.levels) < 2) return;
  throw new CellFailure(
    "wrong",
    `Teams got fewer members than they asked for, ${count} times, and no limit explains it`,
    answer,
  );
}
