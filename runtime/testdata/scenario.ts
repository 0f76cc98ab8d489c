/** Runs named scenarios on one runtime for each set-up in the first argument, saying which is under way. */
import { Runtime } from "../../mod.ts";

export async function play(scenarios) {
  for (const setup of JSON.parse(Deno.args[0])) {
    await using runtime = await Runtime.start(setup);
    for (const [name, scenario] of Object.entries(scenarios)) {
      console.log(`${name}, with ${JSON.stringify(setup)}`);
      await scenario(runtime, setup);
    }
  }
  console.log("finished");
}

/** A hash for seeded choices inside tasks. */
export function mix(seed, salt) {
  let bits = Math.imul(seed ^ Math.imul(salt + 1, 0x9e3779b1), 0x85ebca6b);
  bits = Math.imul(bits ^ bits >>> 15, 0xc2b2ae35);
  return (bits ^ bits >>> 16) >>> 1;
}

export function spin(ms) {
  for (const end = performance.now() + ms; performance.now() < end;);
}
