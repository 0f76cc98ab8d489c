/** Tests on the public data files that lie beside the project, in ../shared/data. */
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/**
 * Registers a test that gets the path of a file or folder of the data, such as `bots/uts/test.input`. Where that is
 * absent the test is skipped with the reason in its name; with CI=true it fails.
 */
export function testWithSharedData(name: string, relative: string, body: (path: string) => void | Promise<void>): void {
  const path = fileURLToPath(new URL(`../../shared/data/${relative}`, import.meta.url));
  if (existsSync(path)) return Deno.test(name, () => body(path));
  const reason = `../shared/data/${relative} is absent`;
  Deno.test(`${name} (${reason})`, { ignore: Deno.env.get("CI") !== "true" }, () => {
    throw new Error(`Cannot run this test with CI=true: ${reason}`);
  });
}
