/** A sound policy that runs every task at once. */
import { RUN_NOW } from "forklab/policy";
import { configuration as sound } from "../../../examples/shared_stack_policy.ts";

export const configuration = {
  ...sound,
  scheduler: (options) => ({ ...sound.scheduler(options), place: () => RUN_NOW }),
};
