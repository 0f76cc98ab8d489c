/**
 * The update phase of PCURE, the hierarchical clustering in the OMPi paper. Each step merges the two closest clusters.
 * A guided loop then visits every cluster, and those that lost their nearest neighbour search for a new one in a guided
 * loop of their own, whose members combine their best pairs in a critical section.
 *
 * A cluster is represented by its centroid, and its neighbour is the nearest cluster with a lower number.
 */
import { critical, loop, region, sharedArray, task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { fillSeeded, markWorker, WIDTHS, workerMarks, workersUsed } from "./_nest.ts";

type PcureParams = { readonly records: number; readonly steps: number; readonly inner: number };

const FEATURES = 24;
// A cluster's other fields follow its centroid.
/** Its records; 0 once it has been merged away. */
const WEIGHT = FEATURES;
/** -1 if it has none. */
const NEIGHBOUR = FEATURES + 1;
const DISTANCE = FEATURES + 2;
const FIELDS = 32;

const GUIDED = { schedule: "guided", nowait: true } as const;

function distance(clusters: Float64Array, first: number, second: number): number {
  let sum = 0;
  for (let feature = 0; feature < FEATURES; feature++) {
    const difference = clusters[first * FIELDS + feature] - clusters[second * FIELDS + feature];
    sum += difference * difference;
  }
  return sum;
}

/** Ties go to the lower number, so the order of offers does not matter. */
function offer(clusters: Float64Array, cluster: number, other: number, apart: number): void {
  const at = cluster * FIELDS;
  if (apart > clusters[at + DISTANCE] || (apart === clusters[at + DISTANCE] && other > clusters[at + NEIGHBOUR])) {
    return;
  }
  clusters[at + DISTANCE] = apart;
  clusters[at + NEIGHBOUR] = other;
}

/** The nearest to `cluster` of `best` and the live clusters in a range above it. */
function nearestIn(clusters: Float64Array, cluster: number, from: number, to: number, best: number): number {
  let least = best < 0 ? Infinity : distance(clusters, cluster, best);
  for (let other = from; other < to; other++) {
    if (clusters[other * FIELDS + WEIGHT] === 0) continue;
    const apart = distance(clusters, cluster, other);
    if (apart < least) {
      least = apart;
      best = other;
    }
  }
  return best;
}

function searchSerial(clusters: Float64Array, cluster: number): void {
  const best = nearestIn(clusters, cluster, 0, cluster, -1);
  if (best >= 0) offer(clusters, cluster, best, distance(clusters, cluster, best));
}

/** Updates a cluster after a merge. Returns whether it must search for a neighbour again. */
function update(clusters: Float64Array, cluster: number, kept: number, gone: number): boolean {
  const at = cluster * FIELDS;
  if (clusters[at + WEIGHT] === 0) return false;
  if (cluster !== kept && clusters[at + NEIGHBOUR] !== kept && clusters[at + NEIGHBOUR] !== gone) {
    offer(clusters, cluster, kept, distance(clusters, cluster, kept));
    return false;
  }
  clusters[at + NEIGHBOUR] = -1;
  clusters[at + DISTANCE] = Infinity;
  return true;
}

/** Merges the closest pairs in turn, calling `updateAll` after each. Returns a hash of the pairs. */
function agglomerate(clusters: Float64Array, steps: number, updateAll: (kept: number, gone: number) => void): number {
  let hash = 0;
  for (let step = 0; step < steps; step++) {
    let gone = 0;
    for (let cluster = 1; cluster * FIELDS < clusters.length; cluster++) {
      if (clusters[cluster * FIELDS + DISTANCE] < clusters[gone * FIELDS + DISTANCE]) gone = cluster;
    }
    const kept = clusters[gone * FIELDS + NEIGHBOUR] | 0;
    const [into, from] = [kept * FIELDS, gone * FIELDS];
    const weight = clusters[into + WEIGHT] + clusters[from + WEIGHT];
    for (let feature = 0; feature < FEATURES; feature++) {
      clusters[into + feature] += (clusters[from + feature] - clusters[into + feature]) * clusters[from + WEIGHT] /
        weight;
    }
    clusters[into + WEIGHT] = weight;
    clusters[from + WEIGHT] = 0;
    clusters[from + DISTANCE] = Infinity;
    updateAll(kept, gone);
    hash = (Math.imul(hash, 31) + kept * 65536 + gone) >>> 0;
  }
  return hash;
}

const search = region(import.meta, (team, clusters: Float64Array, cluster: number, marks: Int32Array) => {
  markWorker(marks, team.worker);
  let best = -1;
  team.for(0, cluster, GUIDED, (from, to) => best = nearestIn(clusters, cluster, from, to, best));
  if (best >= 0) critical(() => offer(clusters, cluster, best, distance(clusters, cluster, best)));
});

const updates = loop(
  import.meta,
  (from, to, clusters: Float64Array, kept: number, gone: number, inner: number, marks: Int32Array) => {
    for (let cluster = from; cluster < to; cluster++) {
      if (update(clusters, cluster, kept, gone)) search.fork({ threads: inner }, clusters, cluster, marks);
    }
  },
);

const cluster = task(
  import.meta,
  (clusters: Float64Array, marks: Int32Array, { records, steps, inner }: PcureParams) =>
    agglomerate(
      clusters,
      steps,
      (kept, gone) => updates.for(kept, records, GUIDED, clusters, kept, gone, inner, marks),
    ),
);

/** The first neighbours are part of the set-up, as the paper times only the update phase. */
function initialClusters(records: number): Float64Array {
  const clusters = fillSeeded(new Float64Array(records * FIELDS), 4);
  for (let record = 0; record < records; record++) {
    clusters.set([1, -1, Infinity], record * FIELDS + WEIGHT);
    searchSerial(clusters, record);
  }
  return clusters;
}

/** Searches afresh for the neighbours of a sample of the clusters. */
function findStale(clusters: Float64Array, records: number): string | undefined {
  for (let cluster = records - 1; cluster > 0; cluster -= 97) {
    const at = cluster * FIELDS;
    if (clusters[at + WEIGHT] > 0 && clusters[at + NEIGHBOUR] !== nearestIn(clusters, cluster, 0, cluster, -1)) {
      return `Cluster ${cluster} has the wrong neighbour`;
    }
  }
}

const benchmark: Benchmark<PcureParams> = {
  id: "nested/pcure",
  summary: "Hierarchical clustering with nested guided loops",
  params: {
    records: { summary: "Records of 24 features", type: "integer", min: 2, max: 50_000 },
    steps: { summary: "Merges", type: "integer", min: 1, max: 49_999 },
    inner: WIDTHS.inner,
  },
  sizes: {
    test: { records: 500, steps: 20, inner: 2 },
    small: { records: 5000, steps: 100, inner: 2 },
    medium: { records: 5000, steps: 1000, inner: 4 },
    large: { records: 5000, steps: 4000, inner: 4 },
  },
  nests: true,
  validate({ records, steps }) {
    if (steps >= records) throw new RangeError(`Cannot merge ${records} records ${steps} times: steps must be fewer`);
  },
  native: { source: import.meta.resolve("./pcure.c") },
  prepare({ params }) {
    const initial = initialClusters(params.records);
    const clusters = sharedArray(Float64Array, initial.length);
    const marks = workerMarks();
    let hash = NaN;
    return {
      reset() {
        clusters.set(initial);
        marks.fill(0);
        hash = NaN;
      },
      serial() {
        hash = agglomerate(clusters, params.steps, (kept, gone) => {
          for (let cluster = kept; cluster < params.records; cluster++) {
            if (update(clusters, cluster, kept, gone)) searchSerial(clusters, cluster);
          }
        });
      },
      async parallel(runtime) {
        hash = await runtime.run(cluster, clusters, marks, params);
      },
      outcome() {
        // Every cluster's neighbour counts, so a lost update shows even if no merge came to depend on it.
        let neighbours = 0;
        for (let at = 0; at < clusters.length; at += FIELDS) neighbours += clusters[at + NEIGHBOUR];
        return {
          answer: `${hash} ${neighbours}`,
          fault: findStale(clusters, params.records),
          metrics: [workersUsed(marks)],
        };
      },
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
