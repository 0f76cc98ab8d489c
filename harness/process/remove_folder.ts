/** Removing a temporary folder that others' programs have written into. */
import { chmodSync, lstatSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";

/** Some tools, such as Go, make their folders read-only. */
function unlock(dir: string): void {
  chmodSync(dir, 0o700);
  for (const entry of readdirSync(dir, { withFileTypes: true })) if (entry.isDirectory()) unlock(join(dir, entry.name));
}

/** Follows no link, and frees the name at once. What cannot be removed, such as a container's files, is reported. */
export function removeFolder(dir: string): void {
  if (!lstatSync(dir, { throwIfNoEntry: false })?.isDirectory()) return;
  const doomed = `${dir}-${crypto.randomUUID()}`;
  try {
    renameSync(dir, doomed);
    unlock(doomed);
    rmSync(doomed, { recursive: true, force: true, maxRetries: 3 });
  } catch (error) {
    console.error(`forklab: Cannot remove a temporary folder: ${(error as Error).message}`);
  }
}
