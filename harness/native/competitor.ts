/** A C twin on a native OpenMP runtime, or its sequential form, as a competitor. */
import { resolveSettings } from "../../runtime/settings.ts";
import { detectTopology } from "../../runtime/topology/mod.ts";
import type { Assignment, Competitor } from "../plan/competitors.ts";
import { CellFailure } from "../run/child.ts";
import { buildTwin } from "./build.ts";
import { checkOverrides, NATIVE_DEFAULTS, NATIVE_OPTIONS, openMpEnvironment, outerTeamSize } from "./environment.ts";
import { setUp, USUAL_FLAGS } from "./setup.ts";
import { CLANG, GCC, type Toolchain } from "./toolchain.ts";

export interface NativeDefinition {
  readonly name: string;
  readonly summary: string;
  readonly toolchain: Toolchain;
  /** The program to compile with, instead of one that is found. */
  readonly compiler?: string;
  /** They follow the usual flags, and so override them. */
  readonly flags?: readonly string[];
  /** It overrides the usual environment. */
  readonly env?: Readonly<Record<string, string>>;
  readonly sequential?: boolean;
  /** The configuration that runs the sequential form of the same build. */
  readonly serialTwin?: string;
  /** Where relative paths in `flags` start. */
  readonly directory?: string;
  /** The file and line that gave each of these, for errors. */
  readonly origins?: { readonly compiler?: string; readonly flags?: string; readonly preload?: string };
}

/** The first line of input of suites/native/driver.c. */
function jobLine({ workload: { benchmark, problem }, options, threads }: Assignment, sequential: boolean): string {
  const params = Object.entries(problem.params);
  const data = benchmark.native!.data?.(problem) ?? [];
  return [
    sequential ? "serial" : outerTeamSize(options, threads),
    benchmark.id,
    params.length,
    ...params.flat(),
    ...data,
  ].join(" ");
}

export function nativeCompetitor(definition: NativeDefinition): Competitor {
  const { name, summary, sequential = false, flags: ownFlags = [], serialTwin } = definition;
  const [options, defaults] = sequential ? [{}, {}] : [NATIVE_OPTIONS, NATIVE_DEFAULTS];
  const programs = new Map<string, Promise<string>>();
  const environment = ({ workload, options, threads }: Assignment) => ({
    ...openMpEnvironment(options, threads, detectTopology(), !sequential && workload.benchmark.nests),
    // It may be what finds the runtime, so it is kept, and recorded.
    ...(Deno.env.get("LD_LIBRARY_PATH") && { LD_LIBRARY_PATH: Deno.env.get("LD_LIBRARY_PATH") }),
    ...definition.env,
  });
  return {
    name,
    summary,
    options,
    defaults,
    sequential,
    native: definition,
    resolve(given) {
      const resolved = resolveSettings(`configuration "${name}"`, options, defaults, given);
      checkOverrides(name, resolved, definition.env ?? {});
      return resolved;
    },
    cannotRun({ id, native, parallelOnly }) {
      if (sequential && parallelOnly) return `${id} has no sequential form`;
      return native ? undefined : `${id} has no C twin`;
    },
    environment,
    async describeBuild() {
      const found = await setUp(definition);
      if ("skipped" in found) return undefined;
      return { version: found.compiler.version, flags: [...USUAL_FLAGS, ...ownFlags], serialTwin };
    },
    async launch(assignment) {
      const found = await setUp(definition);
      if ("skipped" in found) return found;
      const { source, flags = [] } = assignment.workload.benchmark.native!;
      const allFlags = [...USUAL_FLAGS, ...flags, ...ownFlags];
      const key = JSON.stringify([source, flags]);
      if (!programs.has(key)) programs.set(key, buildTwin(found.compiler, allFlags, source));
      const program = await programs.get(key)!;
      // A library can be moved or rebuilt during a long run.
      const fault = await found.checkPreload();
      if (fault) throw new CellFailure("crashed", fault);
      return { program, args: [], env: environment(assignment), input: jobLine(assignment, sequential) };
    },
  };
}

function pair(name: string, toolchain: Toolchain, runtime: string): NativeDefinition[] {
  const { family } = toolchain;
  const serialTwin = `serial-${family}`;
  return [
    { name: serialTwin, summary: `The C twin's sequential form, built by ${family}`, toolchain, sequential: true },
    { name, summary: `The C twin on ${runtime} OpenMP runtime, built by ${family}`, toolchain, serialTwin },
  ];
}

export const NATIVE: readonly NativeDefinition[] = [
  ...pair("libgomp", GCC, "GNU's"),
  ...pair("libomp", CLANG, "LLVM's"),
];
