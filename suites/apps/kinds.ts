/**
 * A program like a user's: fib's tree of tasks, but of ten kinds that call each other and pass arrays. It shows whether
 * fib's cost per task holds when the optimizer sees more than one kind.
 */
import { sharedArray, type Task, task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { countTrial } from "../bots/_count_trial.ts";

type KindsParams = { readonly n: number };
type Walk = Task<[weights: Int32Array, bonuses: Float64Array, n: number], number>;

const KINDS = 10;

// Written out, because kinds that shared one function's source would share what the optimizer learns of it.
const k0: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[0] + bonuses[n];
  const a = k1.spawn(weights, bonuses, n - 1), b = k3.spawn(weights, bonuses, n - 2);
  return k3.join(b) + k1.join(a);
});
const k1: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[1] + bonuses[n];
  const a = k2.spawn(weights, bonuses, n - 1), b = k4.spawn(weights, bonuses, n - 2);
  return k4.join(b) + k2.join(a);
});
const k2: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[2] + bonuses[n];
  const a = k3.spawn(weights, bonuses, n - 1), b = k5.spawn(weights, bonuses, n - 2);
  return k5.join(b) + k3.join(a);
});
const k3: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[3] + bonuses[n];
  const a = k4.spawn(weights, bonuses, n - 1), b = k6.spawn(weights, bonuses, n - 2);
  return k6.join(b) + k4.join(a);
});
const k4: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[4] + bonuses[n];
  const a = k5.spawn(weights, bonuses, n - 1), b = k7.spawn(weights, bonuses, n - 2);
  return k7.join(b) + k5.join(a);
});
const k5: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[5] + bonuses[n];
  const a = k6.spawn(weights, bonuses, n - 1), b = k8.spawn(weights, bonuses, n - 2);
  return k8.join(b) + k6.join(a);
});
const k6: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[6] + bonuses[n];
  const a = k7.spawn(weights, bonuses, n - 1), b = k9.spawn(weights, bonuses, n - 2);
  return k9.join(b) + k7.join(a);
});
const k7: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[7] + bonuses[n];
  const a = k8.spawn(weights, bonuses, n - 1), b = k0.spawn(weights, bonuses, n - 2);
  return k0.join(b) + k8.join(a);
});
const k8: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[8] + bonuses[n];
  const a = k9.spawn(weights, bonuses, n - 1), b = k1.spawn(weights, bonuses, n - 2);
  return k1.join(b) + k9.join(a);
});
const k9: Walk = task(import.meta, (weights, bonuses, n) => {
  if (n < 2) return weights[9] + bonuses[n];
  const a = k0.spawn(weights, bonuses, n - 1), b = k2.spawn(weights, bonuses, n - 2);
  return k2.join(b) + k0.join(a);
});

function walk(kind: number, weights: Int32Array, bonuses: Float64Array, n: number): number {
  if (n < 2) return weights[kind] + bonuses[n];
  return walk((kind + 1) % KINDS, weights, bonuses, n - 1) + walk((kind + 3) % KINDS, weights, bonuses, n - 2);
}

const benchmark: Benchmark<KindsParams> = {
  id: "apps/kinds",
  summary: "As many tasks as fib, of ten kinds with array arguments: the cost of a task in a real program",
  params: { n: { summary: "As fib's", type: "integer", min: 0, max: 60 } },
  sizes: { test: { n: 23 }, small: { n: 30 }, medium: { n: 40 }, large: { n: 46 } },
  prepare({ params: { n } }) {
    const [weights, bonuses] = [sharedArray(Int32Array, KINDS), sharedArray(Float64Array, 2)];
    weights.set([...weights.keys()]);
    bonuses.set([0, 1]);
    return countTrial(() => walk(0, weights, bonuses, n), (runtime) => runtime.run(k0, weights, bonuses, n));
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
