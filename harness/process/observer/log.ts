/** What passes between the harness and the observer. */
import type { Stamp } from "../file_stamp.ts";

export interface ObserverJob {
  readonly program: string;
  readonly args: readonly string[];
  /** The whole environment. */
  readonly env: Readonly<Record<string, string>>;
  /** Whether the process's own calls are left out. */
  readonly supervises: boolean;
  /** The file that gets a line of JSON for each `LogEntry`. */
  readonly log: string;
}

export interface Access {
  /** To touch a file is to change its mode or link to it, which moves its ctime. */
  readonly kind: "execute" | "read" | "write" | "touch";
  /** Absolute, with any symbolic links that the process named. */
  readonly path: string;
  /** With those resolved. */
  readonly real: string;
  /** Of a file that was executed or read, at that time. */
  readonly stamp?: Stamp;
}

/** A string says why the process cannot run as usual under the observer. */
export type LogEntry = Access | string;
