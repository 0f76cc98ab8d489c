/** How one execution of a user's program is started. */
import type { Launch } from "./child.ts";

/** What stands in for the standard input that the command was given. */
export interface ProgramInput {
  readonly file: string;
  /** Absent if the command's input is a pipe that stayed silent. A program then fails if it reads the file. */
  readonly digest?: string;
}

export interface ProgramLaunch extends Pick<Launch, "program" | "args" | "env" | "cwd"> {
  /** The processors that it may use, if not all of the harness's. */
  readonly processors?: readonly number[];
  /** Without this, its standard input is empty. */
  readonly stdin?: ProgramInput;
  /** Whether only what it loads is of interest, however it ends. */
  readonly mayFail?: boolean;
  /** Whether libomp stands in for the libgomp that it may be linked with. */
  readonly replacesLibgomp?: boolean;
}
