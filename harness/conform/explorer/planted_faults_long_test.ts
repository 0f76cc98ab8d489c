/** The explorer must be able to fail. Each test breaks a copy of the runtime in one place, and has it found. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { applyEdit } from "../../../tests/_test_edits.ts";
import { here, Sandbox } from "../../_test_cli.ts";
import { FAULTS } from "./_test_faults.ts";

const MOST_SCHEDULES = 1000;

Deno.test(`The explorer finds each planted fault within ${MOST_SCHEDULES} schedules, and replays it`, async (test) => {
  using box = new Sandbox();
  for (const part of ["runtime", "harness", "suites", "mod.ts", "deno.json", "deno.lock"]) {
    cpSync(here(`../${part}`), box.path("copy", part), { recursive: true });
  }
  async function forklab(words) {
    const args = ["run", "-A", "harness/main.ts", ...words.split(" ")];
    const options = { args, cwd: box.path("copy"), signal: AbortSignal.timeout(120_000) };
    const { code, stdout } = await new Deno.Command(Deno.execPath(), options).output();
    return { code, out: new TextDecoder().decode(stdout) };
  }
  for (const [name, [edit, explored]] of Object.entries(FAULTS)) {
    await test.step(name, async () => {
      const path = join(box.path("copy", "runtime"), edit[0]);
      const sound = Deno.readTextFileSync(path);
      Deno.writeTextFileSync(path, applyEdit(sound, edit));
      try {
        const found = await forklab(`conform ${explored} --explore ${MOST_SCHEDULES}`);
        assertEquals(found.code, 1, found.out);
        assert(Number(/Ran ([\d,]+) schedule/.exec(found.out)[1].replace(",", "")) <= MOST_SCHEDULES, found.out);
        assertMatch(found.out, /Its last steps[^]*\.ts:\d+/);
        const again = await forklab(/Repeat it with: forklab (.*)/.exec(found.out)[1]);
        const failure = (out) => /^FAIL [^]*(?=^Checks)/m.exec(out)?.[0];
        assertEquals(failure(again.out), failure(found.out));
      } finally {
        Deno.writeTextFileSync(path, sound);
      }
    });
  }
});
