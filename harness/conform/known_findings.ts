/** The ways in which the compilers' own runtimes are known to break a rule. Any other way is a failure. */
import type { NativeDefinition } from "../competitors/native/definition.ts";

/** `fault` is the check's whole message, so that a crash, a hang or another fault of the same rule does not match. */
const KNOWN_FINDINGS = [
  // Under schedule(dynamic), libomp 19 sometimes leaves an earlier iteration's value in a lastprivate variable.
  { runtime: "libomp", rule: "LOOP-13", fault: "Expected last == 39" },
];

/** Whether a plan has at most tuned its code and its runtime, and so cannot have brought a runtime of the user's. */
function isStock({ compiler, flags = [], env = {} }: NativeDefinition): boolean {
  return compiler === undefined && flags.every((flag) => /^-[OgmD]/.test(flag)) &&
    Object.keys(env).every((name) => /^(G?OMP|KMP)_/.test(name));
}

export function isKnownFinding(native: NativeDefinition, rule: string, fault: string): boolean {
  const { runtime } = native.toolchain;
  return isStock(native) &&
    KNOWN_FINDINGS.some((known) => known.runtime === runtime && known.rule === rule && known.fault === fault);
}
