/** The configurations that a plan file defines from existing ones. */
import { relative, resolve } from "node:path";
import { parseSetting, type Settings } from "../../runtime/base/settings.ts";
import { isPolicyModule } from "../../runtime/policies/configurations.ts";
import { COMPETITORS } from "../competitors/catalog.ts";
import type { Competitor } from "../competitors/competitor.ts";
import { nativeCompetitor } from "../competitors/native/competitor.ts";
import type { NativeDefinition } from "../competitors/native/definition.ts";
import { asOptions } from "../competitors/native/environment.ts";
import type { Definition } from "../results/records.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage } from "../text/usage_error.ts";
import type { JsonValue } from "./json_value.ts";
import { policyCompetitor } from "./policies.ts";
import { flagsOf, type SweptValues, variantsOf } from "./variants.ts";

const NATIVE_FIELDS = ["compiler", "flags", "serialTwin"] as const;
export const DEFINITION_FIELDS = ["from", "summary", "options", "env", ...NATIVE_FIELDS] as const;
type DefinitionFields = Partial<Record<typeof DEFINITION_FIELDS[number], JsonValue>>;

type Variables = Readonly<Record<string, string>>;

/** A name must survive `--config a,b`, a spreadsheet and a file name. */
export const CONFIGURATION_NAME = /^[a-z0-9][a-z0-9._+-]{0,63}$/i;
const VARIABLE = /^[A-Za-z_][A-Za-z0-9_]*$/;
/** More series than a report can show. It also bounds a chain of definitions. */
const MAX_DEFINITIONS = 200;

export interface Definitions {
  /** The built-in configurations, then the new ones. */
  readonly competitors: readonly Competitor[];
  readonly records: Readonly<Record<string, Definition>>;
}

/** A name with no slash is searched for, and one that starts with `$` is the dynamic loader's to expand. */
const locateFile = (name: string, dir: string) => /^[^$].*[\\/]/.test(name) ? resolve(dir, name) : name;

function readVariable(name: string, value: JsonValue, dir: string): string {
  if (!VARIABLE.test(name)) throw value.error(`Cannot set "${name}": a variable's name has letters, digits and "_"`);
  if (name === "OMP_NUM_THREADS") throw value.error(`Cannot set ${name}: "threads" gives the thread counts`);
  const text = value.literal();
  if (name === "LD_LIBRARY_PATH") {
    return text.split(":").filter(Boolean).map((path) => path.startsWith("$") ? path : resolve(dir, path)).join(":");
  }
  if (name !== "LD_PRELOAD") return text;
  const libraries = text.split(/[ :]/).filter(Boolean).map((library) => locateFile(library, dir));
  const split = libraries.find((library) => /[ :]/.test(library));
  if (!split) return libraries.join(":");
  throw value.error(
    `Cannot preload "${split}": the loader splits paths at spaces and colons. ` +
      "Give the file's name alone, and its folder in LD_LIBRARY_PATH",
  );
}

/** One configuration of a definition. A sweep makes several, as does starting from one. */
interface DefinedVariant {
  readonly name: string;
  readonly family?: string;
  readonly fields: DefinitionFields;
  readonly variant: SweptValues;
  /** The plan's folder. */
  readonly dir: string;
}

function deriveNative(
  base: NativeDefinition,
  member: DefinedVariant,
  env: Variables,
  options: Settings,
): NativeDefinition {
  const { name, family, dir, fields: { serialTwin }, variant: { compiler, flags, env: written } } = member;
  const program = compiler ? locateFile(compiler.text(), dir) : base.compiler;
  const sameBuild = program === base.compiler && flagsOf(flags).length === 0;
  return {
    ...{ ...base, name, family },
    ancestors: [base.name, ...base.family ? [base.family] : [], ...base.ancestors ?? []],
    compiler: program,
    flags: [...base.flags ?? [], ...flagsOf(flags)],
    env: { ...base.env, ...env },
    options: { ...base.options, ...options },
    serialTwin: serialTwin?.text().trim().toLowerCase() ?? (sameBuild ? base.serialTwin : undefined),
    directory: dir,
    origins: {
      compiler: compiler?.origin ?? base.origins?.compiler,
      flags: flags?.origin ?? base.origins?.flags,
      preload: written.get("LD_PRELOAD")?.origin ?? base.origins?.preload,
    },
  };
}

/** A configuration that is not native, with more variables. */
export function withVariables(base: Competitor, env: Variables): Competitor {
  if (Object.keys(env).length === 0) return base;
  return {
    ...base,
    variables: { ...base.variables, ...env },
    environment: (assignment) => ({ ...base.environment?.(assignment), ...env }),
    async launch(assignment) {
      const launch = await base.launch(assignment);
      return "skipped" in launch ? launch : { ...launch, env: { ...launch.env, ...env } };
    },
  };
}

function readOptions(base: Competitor, options: JsonValue | undefined): Settings {
  return Object.fromEntries([...options?.members() ?? []].map(([name, value]) => {
    if (!Object.hasOwn(base.options, name)) {
      throw value.error(`Unknown option "${name}" for ${base.name}: ${suggest(name, Object.keys(base.options))}`);
    }
    const text = value.scalar();
    return [name, asUsage(() => parseSetting(`option "${name}"`, base.options[name], text), value.origin)];
  }));
}

function derive(base: Competitor, member: DefinedVariant): Competitor {
  const { name, family, fields, variant, dir } = member;
  const misplaced = NATIVE_FIELDS.find((field) => fields[field]);
  if (misplaced && !base.native) {
    throw fields[misplaced]!.error(
      `Cannot set "${misplaced}": ${base.name} runs no C twin. Start from a native configuration, such as libgomp`,
    );
  }
  const variables = Object.fromEntries([...variant.env].map(([name, value]) => [name, readVariable(name, value, dir)]));
  const given = readOptions(base, fields.options);
  const { options, env } = base.native ? asOptions(variables, base.options, given) : { options: given, env: variables };
  const inner = base.native
    ? nativeCompetitor(deriveNative(base.native, member, env, options))
    : withVariables(base, env);
  const summary = fields.summary?.text() ?? `Defined from ${base.name}`;
  return {
    ...{ ...inner, name, family },
    summary: variant.words.length > 0 ? `${summary}, with ${variant.words.join(" and ")}` : summary,
    defaults: asUsage(() => inner.resolve(options), (fields.options ?? fields.env ?? fields.from!).origin),
    resolve: (given) => inner.resolve({ ...options, ...given }),
  };
}

/** If both sweep the same values, each configuration's twin is the one with its labels. */
function withSerialTwin(competitor: Competitor, value: JsonValue, all: readonly Competitor[]): Competitor {
  if (competitor.sequential) throw value.error(`Cannot set "serialTwin": ${competitor.name} is sequential itself`);
  const twins = all.filter(({ native }) => native?.sequential).map(({ name }) => name);
  const { name, family = name, native } = competitor;
  const wanted = native!.serialTwin!;
  const twin = twins.find((twin) => twin === wanted) ??
    twins.find((twin) =>
      twin.startsWith(`${wanted}.`) && `${name}.`.startsWith(`${family}${twin.slice(wanted.length)}.`)
    );
  if (!twin) throw value.error(`Unknown sequential C configuration "${wanted}": ${suggest(wanted, twins)}`);
  if (twin === wanted) return competitor;
  const { summary, defaults, resolve } = competitor;
  return { ...nativeCompetitor({ ...native!, serialTwin: twin }), summary, defaults, resolve };
}

function readWritten(define: JsonValue | undefined): Map<string, DefinitionFields> {
  const written = new Map<string, DefinitionFields>();
  for (const [typed, value] of define?.members() ?? []) {
    const name = typed.toLowerCase();
    const refuse = (cause: string) => value.error(`Cannot define "${typed}": ${cause}`);
    if (!CONFIGURATION_NAME.test(typed)) {
      throw refuse('a name is a letter or digit, then up to 63 of those or of ".", "_", "+", "-"');
    }
    const isTaken = written.has(name) || COMPETITORS.some((competitor) => competitor.name === name);
    if (isTaken) throw refuse("a configuration has that name already");
    if (written.size === MAX_DEFINITIONS) throw refuse(`a plan defines at most ${MAX_DEFINITIONS} configurations`);
    const fields = value.fields(DEFINITION_FIELDS);
    if (!fields.from) throw refuse('it needs "from", the configuration to start from');
    written.set(name, fields);
  }
  return written;
}

/**
 * Reads a plan's `define`. Definitions may refer to each other in any order.
 *
 * @param dir The plan's folder, from which relative paths start.
 * @param locate Where a policy's module is to be read, if not at its path.
 * @throws {UsageError} Naming the file and line.
 */
export async function readDefinitions(
  define: JsonValue | undefined,
  dir: string,
  locate: (path: string) => string = (path) => path,
): Promise<Definitions> {
  /** What each name stands for: one configuration, or all those of a sweep. */
  const known = new Map(COMPETITORS.map((competitor) => [competitor.name, [competitor]]));
  const written = readWritten(define);
  const baseOf = (name: string) => {
    const from = written.get(name)!.from!.text().trim();
    return isPolicyModule(from) && !written.has(from.toLowerCase())
      ? relative(dir, resolve(dir, from))
      : from.toLowerCase();
  };
  for (const [name, { from }] of written) {
    const base = baseOf(name);
    if (!isPolicyModule(base) || written.has(base)) continue;
    const policy = await policyCompetitor(locate(resolve(dir, base))).catch((error) => {
      throw from!.error(error.message);
    });
    known.set(base, [policy]);
  }

  const names = new Set(written.keys());
  const build = (name: string, trail: readonly string[]): Competitor[] => {
    if (known.has(name)) return known.get(name)!;
    const fields = written.get(name)!;
    const base = baseOf(name);
    if (trail.includes(name)) {
      throw fields.from!.error(`Cannot define "${name}" from itself: ${[...trail, name].join(" from ")}`);
    }
    if (!known.has(base) && !written.has(base)) {
      const others = new Set([...known.keys(), ...written.keys()]).difference(new Set([name]));
      throw fields.from!.error(`Unknown configuration "${base}": ${suggest(base, [...others])}`);
    }
    const members = build(base, [...trail, name]).flatMap((from) =>
      variantsOf(fields, MAX_DEFINITIONS).map((variant) => {
        const own = [name + from.name.slice((from.family ?? from.name).length), ...variant.labels].join(".");
        if (own !== name && names.has(own)) {
          throw fields.from!.error(`Cannot define "${own}" twice: a sweep makes it too`);
        }
        if (names.add(own).size > MAX_DEFINITIONS) {
          throw fields.from!.error(`A plan defines at most ${MAX_DEFINITIONS} configurations`);
        }
        return derive(from, { name: own, family: own === name ? undefined : name, fields, variant, dir });
      })
    );
    known.set(name, members);
    return members;
  };
  const built = [...written.keys()].flatMap((name) => build(name, []));
  const defined = built.map((competitor) => {
    const twin = written.get(competitor.family ?? competitor.name)!.serialTwin;
    return twin ? withSerialTwin(competitor, twin, [...COMPETITORS, ...built]) : competitor;
  });
  const records = defined.map(
    ({ name, family, summary, defaults: options, native, variables }): [string, Definition] => {
      const { compiler, flags, env = variables, serialTwin } = native ?? {};
      return [name, { from: baseOf(family ?? name), summary, options, compiler, flags, env, serialTwin }];
    },
  );
  return { competitors: [...COMPETITORS, ...defined], records: Object.fromEntries(records) };
}
