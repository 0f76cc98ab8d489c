/** The ways in which the recursive kernels can be written on our runtime. */
import type { SettingSpec } from "../../mod.ts";

export type FormParams = { readonly form: "join" | "defer" };

export const FORM_PARAMS: Record<keyof FormParams, SettingSpec> = {
  form: {
    summary: "In TypeScript, spawn and join with handles (join), or OpenMP's tasks and taskwait as in C (defer)",
    type: "choice",
    choices: ["join", "defer"],
  },
};

/** For the kernels whose Rust twins use `rayon::join`. */
export type PairFormParams = { readonly form: FormParams["form"] | "pair" };

export const PAIR_FORM_PARAMS: Record<keyof FormParams, SettingSpec> = {
  form: {
    summary:
      "In TypeScript, handles (join), OpenMP's tasks as in C (defer), or two children in one call as in Rust (pair)",
    type: "choice",
    choices: ["join", "defer", "pair"],
  },
};

/** OpenMP's `if` clause, made once so that a task need not allocate it. */
export const UNDEFERRED = { if: false } as const;
