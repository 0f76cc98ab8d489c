/** What `--topology` and `--from` accept. */
import { existsSync } from "node:fs";
import { detectTopology, parseSynthetic, type Topology } from "../runtime/topology/mod.ts";

/**
 * Gives this machine's topology, or the one that `source` describes.
 *
 * @param source An hwloc synthetic description, or `undefined` for this machine.
 * @throws {SyntaxError | RangeError} Naming the cause, as a rejection.
 */
// deno-lint-ignore require-await
export async function loadTopology(source: string | undefined): Promise<Topology> {
  if (source === undefined) return detectTopology();
  try {
    return parseSynthetic(source);
  } catch (error) {
    if (!/\.xml$/i.test(source) && !existsSync(source)) throw error;
    throw new SyntaxError(
      `Cannot read topology ${JSON.stringify(source)}: files are not supported; ` +
        'give the description that "lstopo -i FILE --of synthetic" prints',
    );
  }
}
