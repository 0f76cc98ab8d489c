import { Runtime, task } from "../../../mod.ts";

if (import.meta.main) {
  await using runtime = await Runtime.start({ threads: 2 });
  const result = await runtime.run((await import("./late_task.ts")).late);
  const hidden = await runtime.run(task(import.meta, () => "ran")).catch(({ message }) =>
    /top level/.test(message) ? "refused" : message
  );
  console.log(`late ${result}, hidden ${hidden}`);
}
