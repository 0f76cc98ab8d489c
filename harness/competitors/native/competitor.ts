/** A C twin on a native OpenMP runtime, or its sequential form, as a competitor. */
import { resolveSettings, type Settings } from "../../../runtime/base/settings.ts";
import { detectTopology } from "../../../runtime/base/topology/mod.ts";
import { CellFailure } from "../../process/child.ts";
import { AS_BUILT } from "../../results/program_keys.ts";
import type { Assignment, Competitor, Workload } from "../competitor.ts";
import { buildTwin } from "./build.ts";
import type { NativeDefinition } from "./definition.ts";
import {
  checkOverrides,
  NATIVE_DEFAULTS,
  NATIVE_OPTIONS,
  openMpEnvironment,
  outerTeamSize,
  type RegionShape,
} from "./environment.ts";
import { identifyRuntime } from "./loaded_runtime.ts";
import { commandOf, launchProgram } from "./program.ts";
import { PROGRAM_DEFAULTS, programEnvironment } from "./program_environment.ts";
import { setUp, USUAL_FLAGS } from "./setup.ts";
import { CLANG, GCC, type Toolchain } from "./toolchain.ts";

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

function shapeOf({ benchmark, problem }: Workload, threads: number): RegionShape {
  const unbound = benchmark.native?.unboundMembers?.(problem.params, threads) ?? 0;
  if (unbound > 0) return unbound > threads ? "oversubscribed" : "unbound";
  return benchmark.nests ? "nests" : threads > 1 && benchmark.native?.gangs?.(problem.params) ? "gangs" : "flat";
}

function resolveOptions({ name, sequential, options, env = {} }: NativeDefinition, given: Settings): Settings {
  const [specs, defaults] = sequential ? [{}, {}] : [NATIVE_OPTIONS, NATIVE_DEFAULTS];
  const resolved = resolveSettings(`configuration "${name}"`, specs, defaults, { ...options, ...given });
  checkOverrides(name, resolved, env);
  return resolved;
}

export function nativeCompetitor(definition: NativeDefinition): Competitor {
  const { name, summary, sequential = false, flags: ownFlags = [], serialTwin } = definition;
  const programs = new Map<string, Promise<string>>();
  const environment = ({ workload, options, threads, processor }: Assignment) => ({
    ...workload.program ? programEnvironment(options, threads) : openMpEnvironment(
      options,
      threads,
      detectTopology(),
      sequential ? "flat" : shapeOf(workload, threads),
      processor,
      definition.env,
    ),
    // It may be what finds the runtime, so it is kept, and recorded.
    ...(Deno.env.get("LD_LIBRARY_PATH") && { LD_LIBRARY_PATH: Deno.env.get("LD_LIBRARY_PATH") }),
    ...definition.env,
  });
  return {
    name,
    family: definition.family,
    summary,
    options: sequential ? {} : NATIVE_OPTIONS,
    defaults: sequential ? {} : { ...NATIVE_DEFAULTS, ...definition.options },
    sequential,
    native: definition,
    resolve: (given) => resolveOptions(definition, given),
    cannotRun({ id, native, parallelOnly }) {
      if (sequential && parallelOnly) return `${id} has no sequential form`;
      return native ? undefined : `${id} has no C twin`;
    },
    environment,
    ...!sequential &&
      {
        identify: (loaded, { program }) =>
          identifyRuntime(definition, loaded, program && commandOf(program, definition)[0]),
      },
    async describeBuild() {
      const found = await setUp(definition);
      if ("skipped" in found) return undefined;
      return { version: found.compiler.version, flags: [...USUAL_FLAGS, ...ownFlags], serialTwin };
    },
    async launch(assignment) {
      const { workload: { program: own, problem: { params } }, threads, round = 1, timeoutSeconds = 300 } = assignment;
      if (own) {
        if (assignment.options.tasks === "untied") {
          return { skipped: "A program decides itself whether its tasks are tied" };
        }
        const env = environment(assignment);
        return await launchProgram(definition, {
          program: own,
          params,
          threads,
          env,
          timeoutSeconds,
          stdin: assignment.workload.stdin,
          mayFail: assignment.mayFail,
          identifies: round === 1,
        });
      }
      const found = await setUp(definition);
      if ("skipped" in found) return found;
      const { id, native } = assignment.workload.benchmark;
      const isUntied = assignment.options.tasks === "untied";
      if (isUntied && !native!.untied) return { skipped: `The C twin of ${id} has no untied form` };
      const { source } = native!;
      const flags = [...native!.flags ?? [], ...isUntied ? ["-DUNTIED"] : []];
      const allFlags = [...USUAL_FLAGS, ...flags, ...ownFlags];
      const key = JSON.stringify([source, flags]);
      if (!programs.has(key)) programs.set(key, buildTwin(found.compiler, allFlags, source, definition.home));
      const program = await programs.get(key)!;
      // A library can be moved or rebuilt during a long run.
      const fault = await found.checkPreload();
      if (fault) throw new CellFailure("crashed", fault);
      return { program, args: [], env: environment(assignment), input: jobLine(assignment, sequential) };
    },
  };
}

/** A competitor with the defaults that it has for a user's program. */
export function forPrograms(competitor: Competitor): Competitor {
  const { native } = competitor;
  if (!native || native.sequential) return competitor;
  const resolve = (given: Settings): Settings => {
    const { tasks, ...others } = { ...PROGRAM_DEFAULTS, ...native.options, ...given } as Settings;
    return { ...resolveOptions(native, others), tasks: tasks === "untied" ? tasks : PROGRAM_DEFAULTS.tasks };
  };
  return { ...competitor, resolve };
}

/** It takes the place of libgomp and libomp for a program that loads neither, so it claims no runtime. */
export const asBuiltCompetitor: Competitor = {
  ...forPrograms(nativeCompetitor({ name: AS_BUILT, summary: "A program as it was built", toolchain: GCC })),
  cannotRun: ({ id }) => `${id} is not a program`,
  identify: undefined,
};

function pair(toolchain: Toolchain, owner: string): NativeDefinition[] {
  const { family, runtime: name } = toolchain;
  const serialTwin = `serial-${family}`;
  return [
    { name: serialTwin, summary: `The C twin's sequential form, built by ${family}`, toolchain, sequential: true },
    { name, summary: `The C twin on ${owner} OpenMP runtime, built by ${family}`, toolchain, serialTwin },
  ];
}

export const NATIVE: readonly NativeDefinition[] = [
  ...pair(GCC, "GNU's"),
  ...pair(CLANG, "LLVM's"),
];
