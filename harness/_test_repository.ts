/** A user's project, with git or without. Its benchmark's time is whatever cost.ts says, so verdicts are certain. */
import { execFileSync } from "node:child_process";
import { Sandbox } from "./_test_cli.ts";

export const CELLS = "--config serial --size test --rounds 2";

export const MODULE = `
import { cost, answer } from "./cost.ts";
const size = { n: 1 };
export const benchmark = {
  id: "mine/cost", params: { n: { type: "integer", min: 1, max: 9 } },
  sizes: { test: size, small: size, medium: size, large: size },
  knownAnswer: () => Deno.readTextFileSync("expected.txt"),
  prepare: () => ({
    serial() {},
    outcome: () => ({ answer: answer(), metrics: [{ metric: "time", value: 1e6 * cost(), unit: "ns" }] }),
  }),
};`;

export class Project extends Sandbox {
  constructor() {
    super();
    this.write({ "mine.ts": MODULE, "expected.txt": "right" }).cost(5);
  }

  /** Both are expressions, which are evaluated at each repetition. */
  cost(cost, answer = '"right"') {
    return this.write({ "cost.ts": `export const cost = () => ${cost}, answer = () => ${answer};` });
  }
}

export class Repository extends Project {
  constructor() {
    super();
    this.git("init", "-q", "-b", "main");
    this.write({ ".gitignore": "results\nout*\nsite\nbuilt*\n" });
  }

  git(...args) {
    const identity = ["user.name=test", "user.email=test@example.invalid", "protocol.file.allow=always"];
    return execFileSync("git", [...identity.flatMap((setting) => ["-c", setting]), ...args], {
      cwd: this.dir,
      encoding: "utf8",
      stdio: "pipe",
    }).trim();
  }

  commit(message = "A change") {
    this.git("add", "-A");
    this.git("commit", "-q", "--allow-empty", "-m", message);
    return this.git("rev-parse", "HEAD");
  }
}
