import { Runtime, task } from "../../../mod.ts";

task(import.meta, () => {});
await Runtime.start({ threads: 2 });
