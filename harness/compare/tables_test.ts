import { assert, assertStringIncludes } from "@std/assert";
import { comparisonMarkdown } from "./tables.ts";

Deno.test("The Markdown fits in a comment however many or long its parts are, and keeps the gravest cell", () => {
  for (const [count, length] of [[1, 100_000], [3000, 10], [300, 2000]]) {
    const text = "@&".repeat(length / 2);
    const texts = Array(count).fill(text);
    const change = (verdict, index) => ({
      key: { benchmark: `b${index}`, params: "", config: text, options: "", threads: 1 },
      ...{ verdict, remark: text },
    });
    const markdown = comparisonMarkdown({
      ...{ names: [text, text], threshold: 0.1, reference: text, warnings: texts, culprits: texts },
      objections: texts.map((text) => ({ kind: "missing", text })),
      changes: [...texts.flatMap((_, at) => [change("unchanged", at), change("faster", at)]), change("slower", "ad")],
    });
    assert(markdown.length <= 65_536, `${markdown.length} characters`);
    assertStringIncludes(markdown, "| slower | bad |");
  }
});
