/** The far end of the latency probe: answers each odd number with the next even one, until it reads a negative one. */
import { pinCurrentThread } from "../../runtime/topology/mod.ts";

const scope = self as unknown as Worker;

scope.onmessage = ({ data: { ball, cpu } }: MessageEvent<{ ball: Int32Array; cpu: number }>) => {
  pinCurrentThread(cpu);
  scope.postMessage("ready");
  for (let seen = 0; seen >= 0; seen = Atomics.load(ball, 0)) {
    if (seen % 2 === 1) Atomics.store(ball, 0, seen + 1);
  }
};
