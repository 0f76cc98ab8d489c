import { Runtime, task } from "../../../mod.ts";

export const late = import.meta.url.endsWith("?late") ? task(import.meta, () => 42) : undefined;

if (import.meta.main) {
  await using runtime = await Runtime.start({ threads: 2 });
  const result = await runtime.run((await import(`${import.meta.url}?late`)).late);
  const hidden = await runtime.run(task(import.meta, () => "ran")).catch(({ message }) =>
    /top level/.test(message) ? "refused" : message
  );
  console.log(`late ${result}, hidden ${hidden}`);
}
