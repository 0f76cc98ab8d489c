import { assertEquals, assertStringIncludes } from "@std/assert";
import { runProgram, testdata } from "../_test_process.ts";

async function passes(...args) {
  const { code, timedOut, err } = await runProgram(testdata("lifecycle.ts"), args);
  assertEquals({ code, timedOut }, { code: 0, timedOut: false }, err);
}

for (const config of ["lazy", "central", "deque"]) {
  Deno.test(`On ${config}, a long task hides no sibling from an idle or sleeping worker`, () =>
    passes("meeting", config));
}
for (const config of ["lazy", "central", "na-ws"]) {
  Deno.test(`On ${config}, a worker with nothing to do sleeps`, () => passes("idle", config));
  Deno.test(`On ${config}, close() cancels a run and the process exits`, () => passes("cancel", config));
}
Deno.test("Workers that the kernel puts on one processor do not spin the run to a halt", {
  ignore: Deno.build.os !== "linux",
}, () => passes("sharing", "na-ws"));
Deno.test("close() names a worker whose task never calls the runtime", () => passes("stuck"));
Deno.test("Tasks may be defined after the start, but only where workers find them", () => passes("definitions"));
Deno.test("Closed runtimes leave room to start a subprocess", () => passes("many"));
Deno.test(
  "Small pools and subprocesses are not held to one processor",
  { ignore: Deno.build.os !== "linux" },
  () => passes("pinning"),
);
Deno.test("Neither an exit nor an error outside any task ends a worker", () => passes("exits"));
Deno.test("Runtime.start() refuses bad options by name", () => passes("options"));

/** Runs a program in a folder outside the project, with no permission but to read. */
async function runOutside(source, ...args) {
  const dir = await Deno.makeTempDir();
  try {
    await Deno.writeTextFile(
      `${dir}/deno.json`,
      JSON.stringify({ imports: { forklab: import.meta.resolve("../../mod.ts") } }),
    );
    await Deno.writeTextFile(`${dir}/main.ts`, source);
    return await runProgram(`${dir}/main.ts`, args, { flags: ["--allow-read", "--config", `${dir}/deno.json`] });
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
}

Deno.test("The README's program runs outside the project at 1, 2, 3 and 16 threads", async () => {
  const readme = await Deno.readTextFile(new URL("../../README.md", import.meta.url));
  const source = /```ts\n(.*?)```/s.exec(readme)[1];
  assertStringIncludes(source, "threads: 2");
  for (const threads of [1, 2, 3, 16]) {
    const { code, out, err } = await runOutside(source.replace("threads: 2", `threads: ${threads}`));
    assertEquals([code, out, err], [0, "9227465\n", ""]);
  }
});

Deno.test("A program without the import.meta.main guard is told so", async () => {
  const { code, err } = await runOutside(
    `import { Runtime, task } from "forklab"; task(import.meta, () => 1); await Runtime.start({ threads: 2 });`,
  );
  assertEquals(code, 1);
  assertStringIncludes(err, "if (import.meta.main)");
});
