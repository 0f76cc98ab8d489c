/**
 * The process that outlives a killed harness to end its children: see stopper.ts. Lines `+N` and `-N` list a group, and
 * a string in JSON names a temporary folder to remove afterwards.
 */
import { killDescendants, killIfAlive } from "./descendants.ts";
import { linesOf, reply } from "./harness_link.ts";
import { removeFolder } from "./remove_folder.ts";

const folders: string[] = [];
const groups = new Set<number>();
try {
  reply({ type: "ready", pinning: { pinned: false } });
} catch {
  // The harness is dead already, and may have left a line to read.
}
for await (const line of linesOf(Deno.stdin.readable)) {
  if (line.startsWith("+")) groups.add(Number(line.slice(1)));
  else if (line.startsWith('"')) folders.push(JSON.parse(line));
  else groups.delete(Number(line.slice(1)));
}
for (const group of groups) {
  killDescendants(group);
  killIfAlive(-group);
}
folders.forEach(removeFolder);
