import { task } from "../../../mod.ts";

export const late = task(import.meta, () => 42);
