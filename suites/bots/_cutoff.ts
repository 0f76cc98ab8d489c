/** The cutoff variants that several BOTS kernels have. */
import type { SettingSpec } from "../../mod.ts";

export type CutoffParams = {
  readonly cutoff: "none" | "manual" | "if";
  readonly depth: number;
};

export const CUTOFF_PARAMS: Record<keyof CutoffParams, SettingSpec> = {
  cutoff: {
    summary: "Past the depth limit: tasks as before (none), plain calls (manual) or undeferred tasks (if)",
    type: "choice",
    choices: ["none", "manual", "if"],
  },
  depth: { summary: "The depth limit of a manual or if cutoff", type: "integer", min: 0, max: 1000 },
};
