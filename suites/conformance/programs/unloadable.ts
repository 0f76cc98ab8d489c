import { Runtime, task } from "../../../mod.ts";

task(import.meta, () => {});
if (!import.meta.main) throw new Error("Not here");
await Runtime.start({ threads: 2 }).catch((error) => console.log(error.message));
