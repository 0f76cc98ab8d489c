import { assertEquals } from "@std/assert";
import { keyCompleter } from "./added_settings.ts";

const key = (config: string, levels: string, schedule: string, tasks: string) => ({
  ...{ benchmark: "program/solver", params: "", config, threads: 2 },
  options: `bind=auto levels=${levels} limit=none schedule=${schedule} tasks=${tasks} wait=auto`,
});

Deno.test("a program's stored cells continue as today's, and today's cells stay apart", () => {
  const stored = [key("libgomp", "all", "static", "tied"), key("libgomp", "all", "guided", "tied")];
  const continued = (...keys: typeof stored) =>
    [...stored, ...keys].map(keyCompleter([stored, keys].map((keys) => ({ keys, defaults: undefined }))));
  const [usual, guided] = ["default", "guided"].map((schedule) => key("libgomp", "default", schedule, "default"));
  const [asked, asBuilt] = [key("libgomp", "all", "static", "default"), { ...usual, config: "as-built" }];
  assertEquals(continued(usual, asked, guided, asBuilt), [usual, guided, usual, asked, guided, asBuilt]);
  assertEquals(continued(asBuilt), [asBuilt, stored[1], asBuilt]);
  assertEquals(continued(), stored);
});
