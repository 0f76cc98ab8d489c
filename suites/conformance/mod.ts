/**
 * The rules that every configuration must obey. rules.c states some of them again for native runtimes.
 *
 * @module
 */
import { rules as passing } from "./arguments.ts";
import { rules as clones } from "./clones.ts";
import { rules as exclusion } from "./exclusion.ts";
import { rules as faults } from "./faults.ts";
import { rules as gangs } from "./gangs.ts";
import { rules as graphs } from "./graphs.ts";
import { rules as groups } from "./groups.ts";
import { rules as holders } from "./holders.ts";
import { rules as invariants } from "./invariants.ts";
import { rules as joins } from "./joins.ts";
import { rules as library } from "./library.ts";
import { rules as pairs } from "./pairs.ts";
import { rules as random } from "./random.ts";
import { rules as regions } from "./regions.ts";
import type { Rule } from "./rule.ts";
import { rules as smallPrograms } from "./small_programs.ts";
import { rules as tasks } from "./tasks.ts";
import { rules as teams } from "./teams.ts";
import { rules as threadNumbers } from "./thread_numbers.ts";
import { rules as waiting } from "./waiting.ts";
import { rules as worksharing } from "./worksharing.ts";

/** OpenMP's, in our words. */
export const OPENMP_RULES: readonly Rule[] = [...regions, ...worksharing, ...exclusion, ...tasks];

const listed = [
  joins,
  pairs,
  groups,
  graphs,
  passing,
  clones,
  invariants,
  gangs,
  OPENMP_RULES,
  teams,
  threadNumbers,
  holders,
  library,
  faults,
  smallPrograms,
  waiting,
  random,
].flat();

/** Family by family, and by number within each. */
export const RULES: readonly Rule[] = [...new Set(listed.map(({ id }) => id.split("-")[0]))].flatMap((family) =>
  listed.filter(({ id }) => id.startsWith(`${family}-`)).sort((a, b) =>
    a.id.localeCompare(b.id, "en", { numeric: true })
  )
);
