/** The plan that a command line asks for. */
import type { Arguments } from "../commands/command.ts";
import type { RunInfo } from "../results/records.ts";
import { makePlan, type Plan } from "./plan.ts";
import { overridePlan, readPlanFile } from "./plan_file.ts";
import { type Request, requestFromFlags } from "./request.ts";

/**
 * @param defaults The command's own, for where neither the flags nor the plan file say.
 * @throws {UsageError} For an unknown name, a bad value or an unreadable file.
 */
export async function planFromFlags(
  args: Arguments,
  defaults: Partial<Pick<Request, "configs" | "threads" | "rounds">> = {},
): Promise<{ plan: Plan; definitions: RunInfo["definitions"] }> {
  const flags = requestFromFlags(args);
  const file = args.has("plan") ? readPlanFile(args.value("plan")!) : undefined;
  const requests = (file ? await overridePlan(file, flags) : [flags]).map((request) => ({
    ...request,
    configs: request.configs.length > 0 ? request.configs : defaults.configs ?? [],
    threads: request.threads.length > 0 ? request.threads : defaults.threads ?? [],
    rounds: request.rounds ?? defaults.rounds,
  }));
  return { plan: await makePlan(requests, file?.competitors), definitions: file?.records };
}
