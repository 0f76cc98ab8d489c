/** A sound policy that queues every task for its own creator. */
import { NONE, SEND } from "forklab/policy";

export const configuration = {
  summary: "A private stack for each worker",
  options: {},
  defaults: {},
  scheduler() {
    const stack = [];
    return { place: () => SEND, send: (task) => void stack.push(task), take: () => stack.pop() ?? NONE };
  },
};
