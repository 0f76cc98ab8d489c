/** The `forklab` command line. */
import { parseArguments } from "./commands/command.ts";
import { commandHelp, overview } from "./commands/help.ts";
import { COMMANDS } from "./commands/mod.ts";
import { Interrupted } from "./process/interrupt.ts";
import { isOutOfSpace } from "./results/folder.ts";
import { shellWords } from "./text/quoting.ts";
import { suggest } from "./text/suggest.ts";
import { UsageError } from "./text/usage_error.ts";
import { VERSION } from "./text/version.ts";

const isHelp = (word: string) => word === "--help" || word === "-h";

async function dispatch([name, ...rest]: readonly string[]): Promise<number> {
  if (name === "help" && rest.length > 0) return dispatch([rest[0], "--help"]);
  if (name === undefined) throw new UsageError(`No command given\n\n${overview(COMMANDS)}`);
  if (name === "help" || isHelp(name) || name === "--version") {
    console.log(name === "--version" ? `forklab ${VERSION}` : overview(COMMANDS));
    return 0;
  }
  const command = COMMANDS.find((command) => command.name === name);
  if (!command) {
    throw new UsageError(`Unknown command "${name}": ${suggest(name, COMMANDS.map((command) => command.name))}`);
  }
  const own = rest.includes("--") ? rest.slice(0, rest.indexOf("--")) : rest;
  if (!own.some(isHelp)) return await command.run(parseArguments(command, rest));
  console.log(commandHelp(command));
  return 0;
}

/** Only some commands can resume, and the others never write twice into one folder. */
function adviceOnFullDisk(args: readonly string[]): string {
  const command = COMMANDS.find(({ name }) => name === args[0])!;
  const { value, has, without } = parseArguments(command, args.slice(1));
  const again = shellWords(["forklab", command.name, ...without(["out"])]);
  const measures = command.name !== "compare" || has("git") || has("resume");
  if (!measures || !Object.hasOwn(command.flags, "resume")) {
    return `Free some space, and run this again${has("out") ? ", with a new --out if you want one" : ""}: ${again}`;
  }
  const resume = shellWords(["forklab", command.name, "--resume", value("resume") ?? value("out") ?? "DIR"]);
  return `Any samples so far are kept. Free some space, and go on in the run's folder with: ${resume}`;
}

if (import.meta.main) {
  try {
    Deno.exit(await dispatch(Deno.args));
  } catch (error) {
    if (error instanceof Interrupted) Deno.exit(error.exitStatus);
    if (isOutOfSpace(error)) {
      console.error(`forklab: The disk is full. ${(error as Error).message}`);
      console.error(`forklab: ${adviceOnFullDisk(Deno.args)}`);
      Deno.exit(1);
    }
    if (!(error instanceof UsageError)) throw error;
    console.error(`forklab: ${error.message}`);
    Deno.exit(2);
  }
}
