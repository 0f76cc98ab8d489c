/** Where the working copy's paths lead in a revision's checkout: alone, inside a text, and in an environment. */
import { existsSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { withoutRepository } from "../process/git.ts";
import { isInside } from "../run/sources.ts";

/** An absolute path starts a text, or follows a separator or a flag such as `-L`. */
const PATH_START = /(?<=(?:^|[\s:;,="'`([<>@|&])(?:-[A-Za-z]+)?\/*)\/(?!\/)/g;
/** Where it may end. Any of these but the slash may also be part of a name. */
const PATH_END = /[/\s:;,="'`)\]<>|&]|$/g;

/** All three are real paths. */
export interface Folders {
  /** The top of the working copy. */
  readonly root: string;
  /** The folder that the user is in, where relative paths start. */
  readonly start: string;
  /** The top of the checkout. */
  readonly dir: string;
}

export class Relocation {
  /** What stands for the current folder. */
  readonly cwd: string;

  constructor(readonly folders: Folders) {
    this.cwd = this.locate(".");
  }

  holds(path: string): boolean {
    return isInside(this.folders.dir, path);
  }

  /**
   * Where a path that leads into the working copy, through whatever links, is in the checkout, whether or not it exists
   * there. Any other path is only made absolute.
   */
  locate(path: string): string {
    const { root, start, dir } = this.folders;
    const absolute = resolve(start, path);
    if (absolute === dirname(absolute) || this.holds(absolute)) return absolute;
    const parent = this.locate(dirname(absolute));
    if (this.holds(parent)) return join(parent, basename(absolute));
    const real = existsSync(absolute) ? Deno.realPathSync(absolute) : absolute;
    return isInside(root, real) ? join(dir, relative(root, real)) : absolute;
  }

  /** The same for each absolute path in a flag or a variable. */
  locateIn(text: string): string {
    let [located, done] = ["", 0];
    for (const { index } of text.matchAll(PATH_START)) {
      if (index < done) continue;
      const path = longestPathAt(text.slice(index));
      const own = this.locate(path);
      if (own === resolve(path)) continue;
      located += text.slice(done, index) + own;
      done = index + path.length;
    }
    return located + text.slice(done);
  }

  /** An environment in which nothing names the working copy or its repository. */
  environment(variables: Readonly<Record<string, string>>): Record<string, string> {
    // Deno's cache holds the packages that Forklab itself needs.
    const located = Object.entries(withoutRepository(variables))
      .map(([name, value]) => [name, name === "DENO_DIR" ? value : this.locateIn(value)]);
    const own = Object.fromEntries(located);
    return { ...own, PWD: this.holds(own.PWD ?? "") ? own.PWD : this.cwd };
  }

  /** A record with the working copy's paths in place of the checkout's, which mean nothing once it is gone. */
  withUsualPaths<Value>(value: Value): Value {
    const { root, dir } = this.folders;
    const restore = (_: string, field: unknown) =>
      typeof field === "string" ? field.replaceAll(dir, () => root) : field;
    return JSON.parse(JSON.stringify(value, restore));
  }
}

/** As much of the start of a text as names something that exists, with no slash at its end. */
function longestPathAt(text: string): string {
  let longest = "/";
  for (const { index, 0: separator } of text.matchAll(PATH_END)) {
    if (index === 0 || text[index - 1] === "/") continue;
    if (existsSync(text.slice(0, index))) longest = text.slice(0, index);
    else if (separator === "/") break;
  }
  return longest;
}
