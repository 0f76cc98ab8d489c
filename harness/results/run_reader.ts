/** Reads a run's folder from its record: run.json and samples.csv. */
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { linesOf } from "./lines.ts";
import { FORMAT_VERSION, type RunInfo, type RunRecord } from "./records.ts";
import { parseSamples } from "./samples_file.ts";
import { withUsualNames } from "./simulated_metrics.ts";
import { type JsonShape, readVersionedJson } from "./versioned_json.ts";

/** What readers of run.json rely on. */
const INFO_FIELDS: JsonShape = {
  string: [
    ...["startedAt", "finishedAt?", "commit?", "machine.os", "machine.arch", "machine.cpu", "topology.description"],
    ...["pinning.reason?", "revision?", "clock.source", "turns.reason?", "digest?", "simulation.machine.name?"],
  ],
  number: [
    ...["plan.rounds", "plan.timeoutSeconds", "machine.memoryBytes", "clock.resolutionNs", "crossCoreLatencyNs?"],
    ...["topology.packages", "topology.numaNodes", "topology.cores", "topology.pus", "topology.usableCpus"],
    ...["load.before", "load.after?", "processorSpeeds.slowest?", "processorSpeeds.fastest?"],
    ...["precision.percent?", "precision.budgetSeconds?"],
  ],
  boolean: ["topology.synthetic", "pinning.pinned", "turns.taken?"],
  array: ["command", "plan.cells", "parts?", "imported?", "notes?", "simulation.overheads?", "precision.outcomes?"],
  object: ["versions", "compilerFlags", "runtimes?", "policies?", "sources?", "defaults.params?", "defaults.options?"],
};

function readInfo(file: string): RunInfo {
  const info = readVersionedJson<RunInfo>(file, FORMAT_VERSION, () => INFO_FIELDS);
  if (info.plan.cells.every((cell) => typeof cell?.benchmark === "string")) return info;
  throw new SyntaxError(`Cannot read "${file}": "plan.cells" must hold cells`);
}

/**
 * Reads a run's description and samples. A simulation's times get their usual names.
 *
 * @param warn Told of a torn last line, which is left out. The run then counts as interrupted.
 * @throws {Error} Naming the file and the cause, if the folder is no run, is damaged or has a newer format.
 */
export function readRecord(dir: string, warn: (message: string) => void = console.warn): RunRecord {
  const missing = ["run.json", "samples.csv"].find((name) => !existsSync(join(dir, name)));
  if (missing) {
    const isFolder = existsSync(dir) && statSync(dir).isDirectory();
    throw new Error(
      `Cannot read a run from "${dir}": ${isFolder ? `it has no ${missing}` : "there is no such folder"}`,
    );
  }
  const info = readInfo(join(dir, "run.json"));
  const file = join(dir, "samples.csv");
  if (!statSync(file).isFile()) throw new Error(`Cannot read "${file}": it is not a file`);
  const { samples, torn } = parseSamples(linesOf(file), file);
  if (torn) warn(`The last line of "${file}" is cut short, and was left out`);
  // A finished run's file was cut afterwards, and any number of rounds or failures may have gone with its end.
  return { info: torn ? { ...info, finishedAt: undefined } : info, samples: withUsualNames(info, samples) };
}
