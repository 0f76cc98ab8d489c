import { assertEquals } from "@std/assert";
import { compile, FOLDER, KERNELS } from "./build_kernels.ts";

Deno.test("The committed WebAssembly is what its source compiles to", async () => {
  for (const name of KERNELS) {
    assertEquals(Deno.readFileSync(new URL(`${name}.wasm`, FOLDER)), await compile(name), "Run deno task kernels");
  }
});
