/** The ways in which the built-in native configurations are known to break a rule. Any other way is a failure. */
import { NATIVE } from "../competitors/native/competitor.ts";
import type { Competitor } from "../competitors/competitor.ts";

/** `fault` is the check's whole message, so that a crash, a hang or another fault of the same rule does not match. */
const KNOWN_FINDINGS = [
  // Under schedule(dynamic), libomp 19 sometimes leaves an earlier iteration's value in a lastprivate variable.
  { config: "libomp", rule: "LOOP-13", fault: "Expected last == 39" },
];

/** Whether it is `libgomp` or `libomp` itself, and not what a plan has made of one. */
export function isStock(competitor: Competitor | undefined): boolean {
  return NATIVE.some((definition) => definition === competitor?.native);
}

export function isKnownFinding(competitor: Competitor | undefined, rule: string, fault: string): boolean {
  return isStock(competitor) &&
    KNOWN_FINDINGS.some((known) => known.config === competitor!.name && known.rule === rule && known.fault === fault);
}
