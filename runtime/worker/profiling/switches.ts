/** What this worker records. Importers take it apart into constants, so that what is off compiles to nothing. */
import { context } from "../../base/context.ts";

export const PROFILING = {
  counting: context.profile !== undefined,
  tracing: context.profile?.spans !== undefined,
} as const;
