/** What run.json keeps of the files that a cell was seen to load. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fillIn } from "../competitors/native/program.ts";
import type { Cell } from "../plan/plan.ts";
import type { RunWriter } from "../results/run_writer.ts";
import { fileDigest, isCode } from "./sources.ts";

/** The system's files and installed packages, which are many. */
const NOT_THE_USERS = /^\/(usr\/(?!local\/)|lib|s?bin\/|nix\/)|\/(node_modules|site-packages|lib\/python[\d.]+)\//;

/**
 * @param files Real paths.
 * @param isLasting Whether they outlast the run, as a revision's do not, so that a resumed run can check them.
 */
export function recordLoaded(writer: RunWriter, cell: Cell, files: readonly string[], isLasting: boolean): void {
  const { key: { benchmark }, threads, workload: { program, problem, stdin } } = cell;
  const { loaded = {}, sources = {} } = writer.info;
  const fresh = files.filter((file) => !NOT_THE_USERS.test(file) && file !== stdin?.file && !(file in loaded));
  if (isLasting && fresh.length > 0) {
    writer.update({
      loaded: { ...loaded, ...Object.fromEntries(fresh.map((file) => [file, fileDigest(file) ?? ""])) },
    });
  }
  const source = sources[benchmark];
  if (!program || !source) return;
  const inputs = [...program.run.values()].flatMap((words) => words.slice(1)).flatMap((word) => {
    const name = fillIn(word, { ...problem.params, threads });
    const path = resolve(program.directory, name);
    const isNew = !Object.hasOwn(source.inputs ?? {}, name);
    const isInput = isNew && existsSync(path) && files.includes(Deno.realPathSync(path)) && !isCode(path);
    return isInput ? [[name, fileDigest(path)]] : [];
  });
  if (inputs.length === 0) return;
  const all = { ...source.inputs, ...Object.fromEntries(inputs) };
  writer.update({ sources: { ...sources, [benchmark]: { ...source, inputs: all } } });
}
