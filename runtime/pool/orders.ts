/** A worker between runs: it loads modules, waits for an order, carries it out and reports. */
// Every module that reserves memory must load before the first run, whatever the program itself imports.
import "../api/loop.ts";
import { copyFastPath } from "../api/task.ts";
import { failRun } from "../base/cancellation.ts";
import { context } from "../base/context.ts";
import { protectThread } from "../base/host.ts";
import { lastingStart, reservedEnd, WORKER } from "../base/memory.ts";
import { pinWorker } from "../base/topology/pinning.ts";
import { BufferTable, current } from "../base/values/buffer_table.ts";
import { recognizeStandIns } from "../base/values/classes.ts";
import { encodeArguments, encoded, takeEncoded, trimEncoded } from "../base/values/codec.ts";
import { adoptKinds } from "../worker/kinds.ts";
import { STACK } from "../worker/stack.ts";
import { receiveBuffers, type SentBuffer } from "./buffer_transfer.ts";
import { type AllCounts, NO_COUNTS, OrderTree, QUIT, RUN, type WorkerOrder } from "./order_tree.ts";
import { envelope, type Inbox } from "./inbox.ts";
import {
  type Encoded,
  encodeError,
  type LoadMessage,
  type LoadReply,
  type Message,
  type RunHooks,
  type RunMessage,
  type RunReply,
  type StartMessage,
  type StartReply,
  type WorkerReply,
} from "./messages.ts";
import { findLostWrite, importSharing } from "./module_arrays.ts";
import { takePart, takeProfilePart } from "./take_part.ts";

const { self, threads } = WORKER;
const { stack } = STACK;

type Post = (message: unknown) => void;

function refuseExit(call: string): never {
  const error = new Error(`Cannot call ${call} on worker ${self}: it would end the worker. Throw an error, or return`);
  if (stack.active) failRun(error);
  throw error;
}

async function load({ kinds, modules, arrays }: LoadMessage, post: Post): Promise<LoadReply> {
  await copyFastPath(kinds.length);
  const failures: [string, Encoded][] = [];
  for (const module of modules) {
    try {
      await importSharing(module, arrays, (loan) => post({ forklabLoan: loan }));
    } catch (error) {
      failures.push([module, encodeError(error)]);
    }
  }
  // The first message lives as long as the worker, and must not keep the buffers that no module took.
  (arrays as Map<string, unknown>).clear();
  return { missing: adoptKinds(kinds), failures };
}

async function start(message: StartMessage, post: Post): Promise<StartReply> {
  protectThread(refuseExit, (error) => console.error(`Uncaught on worker ${self}, outside any task:`, error));
  recognizeStandIns();
  current.table = new BufferTable([context.memory], false);
  const loaded = await load(message, post);
  const unpinnedBecause = message.cpu === undefined ? undefined : pinWorker(message.cpu);
  return { ...loaded, unpinnedBecause, reservedEnd: reservedEnd(), lastingStart: lastingStart() };
}

function hold(buffers: readonly SentBuffer[]): void {
  current.table = new BufferTable([context.memory, ...receiveBuffers(buffers)], false);
}

/** Returns the reply, if the run needs one. */
function run(
  orderTree: OrderTree,
  order: WorkerOrder,
  message: RunMessage | undefined,
  hooks: RunHooks | undefined,
): [RunReply | undefined, AllCounts] {
  const args = self === 0 ? orderTree.readValue(message?.args, current.table) as unknown[] : undefined;
  hooks?.begin();
  const part = takePart(order, args);
  hooks?.end();
  if (self === 0) encodeArguments(part.outcome, current.table);
  const outcome = self !== 0 || orderTree.writeValue(encoded.words, encoded.size) ? undefined : takeEncoded();
  const { waits, fault = findLostWrite() } = part;
  trimEncoded();
  return [(outcome ?? waits ?? fault) && { outcome, waits, fault: fault && encodeError(fault) }, part];
}

/** Resolves when the worker is told to quit. */
export async function serveOrders(
  first: StartMessage,
  inbox: Inbox<Message>,
  post: Post,
  hooks: RunHooks | undefined,
): Promise<void> {
  const orderTree = new OrderTree(threads, first.orderTree);
  post(envelope(await start(first, post)));
  for (let order; (order = await orderTree.next(self)).order !== QUIT;) {
    const message = order.hasMessage ? await inbox.next() : undefined;
    let [reply, counts]: [WorkerReply | undefined, AllCounts] = [undefined, NO_COUNTS];
    if (message !== undefined && "buffers" in message && message.buffers !== undefined) hold(message.buffers);
    if (order.order === RUN) [reply, counts] = run(orderTree, order, message as RunMessage | undefined, hooks);
    else if ("wantsProfile" in message!) reply = takeProfilePart() as WorkerReply;
    else if ("kinds" in message!) reply = await load(message, post);
    if (reply !== undefined) post(envelope(reply));
    orderTree.report(self, reply !== undefined, counts);
  }
}
