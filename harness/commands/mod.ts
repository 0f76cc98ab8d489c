/** Every command, in the order of the help. */
import { benchCommand } from "./bench.ts";
import type { Command } from "./command.ts";
import { conformCommand } from "./conform.ts";
import { listCommand } from "./list.ts";
import { profileCommand } from "./profile.ts";
import { reportCommand } from "./report.ts";
import { topologyCommand } from "./topology.ts";
import { tuneCommand } from "./tune.ts";

export const COMMANDS: readonly Command[] = [
  benchCommand,
  listCommand,
  conformCommand,
  profileCommand,
  tuneCommand,
  reportCommand,
  topologyCommand,
];
