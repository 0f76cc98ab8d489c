import { assert } from "@std/assert";
import { existsSync } from "node:fs";
import { testNeeding } from "../../tests/_test_tools.ts";
import { isAlive, Sandbox, until } from "../_test_cli.ts";
import { denoArguments } from "./child.ts";
import { runTool } from "./tool.ts";

testNeeding(["shellTools"], "A tool's server does not hold up its result", async () => {
  const { ok, out } = await runTool("sh", ["-c", "sleep 100 & echo $!"]);
  assert(ok && isAlive(Number(out)));
  Deno.kill(Number(out));
});

testNeeding(["shellTools"], "A tool that ignores SIGTERM still ends with the process that started it", async () => {
  using box = new Sandbox().write({
    "main.ts": `import { runTool } from "${import.meta.resolve("./tool.ts")}";
      const result = runTool("sh", ["-c", 'trap "" TERM; sleep 200 & echo $! >pid; wait']);
      Deno.writeTextFileSync("started", "");
      await result;`,
  });
  const parent = new Deno.Command(Deno.execPath(), { args: denoArguments("main.ts"), cwd: box.dir }).spawn();
  await until(() => ["started", "pid"].every((name) => existsSync(box.path(name))) && box.read("pid").endsWith("\n"));
  const pid = Number(box.read("pid"));
  assert(isAlive(pid));
  parent.kill("SIGKILL");
  await parent.status;
  await until(() => !isAlive(pid));
});
