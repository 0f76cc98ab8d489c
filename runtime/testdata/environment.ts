/** Prints the shape of default nested teams, for the set-up in the first argument. */
import { region, Runtime } from "../../mod.ts";

const nest = region(import.meta, (team, sizes, places) => {
  sizes[team.level - 1] = team.size;
  if (team.level === 1) nest.fork({}, sizes, places);
  else places[team.ancestorThreadNum(1)] = team.place;
});

if (import.meta.main) {
  await using runtime = await Runtime.start(JSON.parse(Deno.args[0]));
  const [sizes, places] = [runtime.alloc(Int32Array, 2), runtime.alloc(Int32Array, 16)];
  await runtime.fork(nest, {}, sizes, places);
  console.log(`${runtime.threads} workers, sizes ${sizes.join(" ")}, places ${places.subarray(0, sizes[0]).join(" ")}`);
}
