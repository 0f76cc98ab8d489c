/** A C twin on a native OpenMP runtime, or its sequential form, as a competitor. */
import { resolveSettings } from "../../runtime/settings.ts";
import { detectTopology } from "../../runtime/topology/mod.ts";
import type { Assignment, Competitor } from "../plan/competitors.ts";
import { buildTwin } from "./build.ts";
import { NATIVE_DEFAULTS, NATIVE_OPTIONS, openMpEnvironment } from "./environment.ts";
import { CLANG, type Compiler, findToolchain, GCC, type Toolchain } from "./toolchain.ts";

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
}

/** Fused multiply-adds would change the answers that are compared bit for bit. */
const FLAGS = ["-O3", "-fopenmp", "-ffp-contract=off"];

/** The first line of input of suites/native/driver.c. */
function jobLine({ workload: { benchmark, problem }, threads }: Assignment, sequential: boolean): string {
  const params = Object.entries(problem.params);
  const data = benchmark.native!.data?.(problem) ?? [];
  return [sequential ? "serial" : threads, benchmark.id, params.length, ...params.flat(), ...data].join(" ");
}

export function nativeCompetitor(definition: NativeDefinition): Competitor {
  const { name, summary, toolchain, sequential = false, flags: ownFlags = [], serialTwin } = definition;
  const [options, defaults] = sequential ? [{}, {}] : [NATIVE_OPTIONS, NATIVE_DEFAULTS];
  const programs = new Map<string, Promise<string>>();
  let search: Promise<Compiler | string> | undefined;
  const compiler = () => search ??= findToolchain(toolchain, definition.compiler, ownFlags);
  const environment = ({ options, threads }: Assignment) => ({
    ...openMpEnvironment(options, threads, detectTopology().usableCpus),
    ...definition.env,
  });
  return {
    name,
    summary,
    options,
    defaults,
    sequential,
    native: definition,
    resolve: (given) => resolveSettings(`configuration "${name}"`, options, defaults, given),
    cannotRun: ({ id, native }) => native ? undefined : `${id} has no C twin`,
    environment,
    async describeBuild() {
      const found = await compiler();
      return typeof found === "string"
        ? undefined
        : { version: found.version, flags: [...FLAGS, ...ownFlags], serialTwin };
    },
    async launch(assignment) {
      const found = await compiler();
      if (typeof found === "string") return { skipped: found };
      const { source, flags = [] } = assignment.workload.benchmark.native!;
      if (!programs.has(source)) programs.set(source, buildTwin(found, [...FLAGS, ...flags, ...ownFlags], source));
      const program = await programs.get(source)!;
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
