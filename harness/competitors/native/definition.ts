/** How a native configuration is built and started. */
import type { Settings } from "../../../runtime/base/settings.ts";
import type { Toolchain } from "./toolchain.ts";

export interface NativeDefinition {
  readonly name: string;
  readonly summary: string;
  /** The name that stands for all the values of the sweep that it is one of. */
  readonly family?: string;
  /** What it was defined from, nearest first. */
  readonly ancestors?: readonly string[];
  readonly toolchain: Toolchain;
  /** The program to compile with, instead of one that is found. */
  readonly compiler?: string;
  /** They follow the usual flags, and so override them. */
  readonly flags?: readonly string[];
  /** It overrides the usual environment. */
  readonly env?: Readonly<Record<string, string>>;
  /** The options that its plan chose, which override the defaults. */
  readonly options?: Settings;
  readonly sequential?: boolean;
  /** The configuration that runs the sequential form of the same build. */
  readonly serialTwin?: string;
  /** The Forklab whose driver it is linked with, if not the one that is running. */
  readonly home?: string;
  /** Where relative paths in `flags` start. */
  readonly directory?: string;
  /** The file and line that gave each of these, for errors. */
  readonly origins?: { readonly compiler?: string; readonly flags?: string; readonly preload?: string };
}
