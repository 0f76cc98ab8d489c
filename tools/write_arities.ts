/** Writes runtime/api/fast_path_arities.ts: the fast path for two arguments, again for each other number of them. */
import { fileURLToPath } from "node:url";

const SOURCE = new URL("../runtime/api/fast_path.ts", import.meta.url);
export const TARGET: URL = new URL("../runtime/api/fast_path_arities.ts", import.meta.url);
const ARITIES = [0, 1, 3, 4, 5, 6, 7, 8];

function withArity(two: string, arity: number): string {
  const [own, second] = ["abcdefgh", "stuvwxyz"].map((names) => [...names.slice(0, arity)]);
  /** The names that stand for a list of "a, b" and "x, y". */
  const namesFor = (list: string) => [...(/\ba\b/.test(list) ? own : []), ...(/\bx\b/.test(list) ? second : [])];
  return two
    .replace(/^ *\/(\*\*|\/).*\n/gm, "")
    .replace(/(?<=WITH_|=== |id, )2\b/g, String(arity))
    .replace(/(\b[abxy]: unknown(, )?)+/g, (list) => namesFor(list).map((name) => `${name}: unknown`).join(", "))
    .replace(/( && isPlain\([abxy]\))+/g, (list) => namesFor(list).map((name) => ` && isPlain(${name})`).join(""))
    .replaceAll("args[0] = a, args[1] = b;", own.map((name, index) => `args[${index}] = ${name}`).join(", "))
    .replaceAll("args[0], args[1]", own.map((_, index) => `args[${index}]`).join(", "))
    .replace(/\b(a, b, x, y|a, b|x, y)(?=[)\]])/g, (list) => namesFor(list).join(", "));
}

export async function aritiesText(): Promise<string> {
  const [two] = /^export const WITH_2[^]*?^};\n/m.exec(Deno.readTextFileSync(SOURCE))!;
  const head = `// Written by \`deno task arities\` from WITH_2 in fast_path.ts. Change that one, not this file.
// deno-lint-ignore-file no-unused-vars no-var
import type { MakeStarters, Starters } from "./fast_path.ts";
`;
  const args = ["fmt", "--config", fileURLToPath(new URL("../deno.json", import.meta.url)), "-"];
  const formatter = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" }).spawn();
  await new Response([head, ...ARITIES.map((arity) => withArity(two, arity))].join("\n")).body!.pipeTo(formatter.stdin);
  return await new Response(formatter.stdout).text().finally(() => formatter.status);
}

if (import.meta.main) Deno.writeTextFileSync(TARGET, await aritiesText());
