/** This worker's policies. They are constants, so the code that calls them never branches on the configuration. */
import { context } from "../base/context.ts";
import type { Barrier } from "./barriers/barrier.ts";
import { CONFIGURATIONS } from "./configurations.ts";
import type { BuiltInScheduler } from "./schedulers/scheduler.ts";
import { DEFAULT_TEAMS, type TeamPolicy } from "./teams/team_policy.ts";

const configuration = CONFIGURATIONS[context.config];

export const scheduler: BuiltInScheduler = configuration.scheduler(context.options);
export const barrier: Barrier = configuration.barrier();
export const teamPolicy: TeamPolicy = configuration.teams?.(context.options) ?? DEFAULT_TEAMS;
