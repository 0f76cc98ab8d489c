import { assertEquals } from "@std/assert";
import { Sandbox } from "../_test_cli.ts";
import { roomInControlGroups } from "./memory.ts";

Deno.test("The room for processes is that of the tightest control group, with idle cache counted as free", () => {
  using box = new Sandbox().write({
    "job/step/memory.max": "max\n",
    "job/step/memory.current": "10\n",
    "job/memory.max": "1000\n",
    "job/memory.current": "900\n",
    "job/memory.stat": "anon 600\ninactive_file 250\n",
    "memory/old/memory.limit_in_bytes": "500\n",
    "memory/old/memory.usage_in_bytes": "300\n",
  });
  const rooms = ["0::/job/step\n", "5:cpu:/\n4:memory:/old\n", "0::/\n", ""].map((own) =>
    roomInControlGroups(own, box.dir)
  );
  assertEquals(rooms, [350, 200, Infinity, Infinity]);
});
