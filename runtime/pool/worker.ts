/** A worker's entry. It must not import the rest of the runtime until it has its context. */
import { setContext } from "../base/context.ts";
import { connectToParent, inheritTsx } from "../base/host.ts";
import { registerMemory } from "../base/values/wasm_memory.ts";
import { envelope, Inbox } from "./inbox.ts";
import type { Message, PreambleModule, StartMessage } from "./messages.ts";

const inbox = new Inbox<Message>();
const post = connectToParent((message) => inbox.deliver(message));

async function serve(): Promise<void> {
  const first = await inbox.next() as StartMessage;
  const { context, preamble, wasmMemory } = first;
  setContext(wasmMemory ? { ...context, memory: registerMemory(wasmMemory) } : context);
  await inheritTsx();
  const module: PreambleModule | undefined = preamble && await import(preamble.url);
  const hooks = await module?.prepare(preamble!.data as never, (note) => post({ forklabNote: note }));
  if (context.config.startsWith("file:")) await (await import("../policies/configurations.ts")).plugIn(context.config);
  const { serveOrders } = await import("./orders.ts");
  await serveOrders(first, inbox, post, hooks);
}

serve().catch(async (error) => post(envelope({ fault: (await import("./messages.ts")).encodeError(error) })));
