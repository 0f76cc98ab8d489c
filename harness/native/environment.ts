/** The OpenMP settings that a native cell runs under. */
import type { Settings, SettingSpec } from "../../runtime/settings.ts";

export const NATIVE_OPTIONS: Readonly<Record<string, SettingSpec>> = {
  bind: {
    summary: "OMP_PROC_BIND; auto is close, or false with more threads than processors",
    type: "text",
    expects: "auto, false, or policies from close, spread and primary, joined by colons",
    accepts: (text) => /^(auto|false|(close|spread|primary)(:(close|spread|primary))*)$/.test(text),
  },
  wait: {
    summary: "OMP_WAIT_POLICY; auto is active, or passive with more threads than processors",
    type: "choice",
    choices: ["auto", "active", "passive", "default"],
  },
};

export const NATIVE_DEFAULTS: Settings = { bind: "auto", wait: "auto" };

/** Each runtime's best ordinary settings, unless an option says otherwise. */
export function openMpEnvironment(options: Settings, threads: number, processors: number): Record<string, string> {
  const crowded = threads > processors;
  const { bind: givenBind = "auto", wait: givenWait = "auto" } = options;
  const bind = givenBind === "auto" ? (crowded ? "false" : "close") : String(givenBind).replaceAll(":", ",");
  const wait = givenWait === "auto" ? (crowded ? "passive" : "active") : String(givenWait);
  return {
    OMP_NUM_THREADS: String(threads),
    OMP_DYNAMIC: "false",
    OMP_PROC_BIND: bind,
    ...(bind !== "false" && { OMP_PLACES: "cores" }),
    ...(wait !== "default" && { OMP_WAIT_POLICY: wait }),
    // Address space only. Tasks that run at once nest as deep as their tree.
    OMP_STACKSIZE: crowded ? "64M" : "1G",
  };
}

/** @throws {RangeError} If `env` would override an option, which the results would then state falsely. */
export function checkOverrides(config: string, options: Settings, env: Readonly<Record<string, string>>): void {
  for (const [option, variable] of [["bind", "OMP_PROC_BIND"], ["wait", "OMP_WAIT_POLICY"]]) {
    if ((options[option] ?? "auto") === "auto" || !Object.hasOwn(env, variable)) continue;
    throw new RangeError(`Cannot set option "${option}" of ${config}: its "env" sets ${variable}; keep one of the two`);
  }
}
