/** Going on with a stored run. */
import { cellId } from "../results/cell_key.ts";
import { differentConditions } from "../results/differences.ts";
import { codeOf, plannedId, type RunInfo, type RunRecord } from "../results/records.ts";
import { RunWriter } from "../results/run_writer.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { fileDigest } from "./sources.ts";

/** What has changed since a run started, if anything has that would spoil its earlier rounds. */
export function changeSince(earlier: RunInfo, now: RunInfo): string | undefined {
  if (!earlier.turns || !earlier.sources) return "It was started by an earlier Forklab";
  const [before, after] = [earlier, now].map(({ plan }) => plan.cells.map(cellId).join());
  const edited = earlier.plan.cells.find(({ benchmark }) => codeOf(earlier, benchmark) !== codeOf(now, benchmark));
  // Pinning and turns are known only once processes have run.
  const [condition] = differentConditions(earlier, { ...now, pinning: earlier.pinning, turns: earlier.turns });
  if (condition) return condition.replace(/\.$/, "");
  const file = Object.entries(earlier.loaded ?? {}).find(([path, digest]) => fileDigest(path) !== digest)?.[0];
  if (before !== after) return "The cells that its command gives have changed";
  if (edited) return `The code or the commit of ${edited.benchmark}, or of Forklab, has changed`;
  return file && `"${file}", which it loaded, has changed`;
}

/**
 * Opens a run for more samples.
 *
 * @param now The run's description as it would be if it started now.
 * @param retry Whether to set the failed and skipped cells' rows aside, so that those cells are measured again.
 * @throws {UsageError} If the run cannot be continued.
 */
export function continueRun(dir: string, { info, samples }: RunRecord, now: RunInfo, retry: boolean): RunWriter {
  const change = changeSince(info, now);
  if (change) throw new UsageError(`Cannot resume "${dir}". ${change}`);
  const writer = asUsage(() => RunWriter.reopen(dir, info));
  const failed = new Set(samples.filter(({ status }) => status !== "ok").map(cellId));
  if (!retry || failed.size === 0) return writer;
  // A compiler that was missing may be there now.
  const { versions, compilerFlags, serialTwins } = now;
  const retried = (info.retried ?? 0) + failed.size;
  writer.update({ versions, compilerFlags, serialTwins, retried, finishedAt: undefined, precision: undefined });
  const { kept = [], aside = [] } = Object.groupBy(
    samples,
    (row) => failed.has(cellId({ ...row, benchmark: plannedId(info, row.benchmark) })) ? "aside" : "kept",
  );
  writer.setAside(aside, kept);
  return writer;
}
