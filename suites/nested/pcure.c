/* The C twin of pcure.ts. */
#include "nest.h"

#include <math.h>

enum { FEATURES = 24, FIELDS = 32 };

typedef struct {
  double centroid[FEATURES], weight, neighbour, distance, padding[FIELDS - FEATURES - 3];
} Cluster;

static int records, steps, inner;
static Cluster *initial, *clusters;
static uint32_t hash;

static double distance(int first, int second) {
  double sum = 0;
  for (int feature = 0; feature < FEATURES; feature++) {
    double difference = clusters[first].centroid[feature] - clusters[second].centroid[feature];
    sum += difference * difference;
  }
  return sum;
}

static void offer(int cluster, int other, double apart) {
  Cluster *own = &clusters[cluster];
  if (apart > own->distance || (apart == own->distance && other > own->neighbour)) return;
  own->distance = apart;
  own->neighbour = other;
}

static inline void consider(int cluster, int other, int *best, double *least) {
  if (clusters[other].weight == 0) return;
  double apart = distance(cluster, other);
  if (apart < *least) *least = apart, *best = other;
}

static void search_serial(int cluster) {
  int best = -1;
  double least = INFINITY;
  for (int other = 0; other < cluster; other++) consider(cluster, other, &best, &least);
  if (best >= 0) offer(cluster, best, least);
}

static void search(int cluster) {
#pragma omp parallel num_threads(inner)
  {
    int best = -1;
    double least = INFINITY;
    mark_thread();
#pragma omp for schedule(monotonic : guided) nowait
    for (int other = 0; other < cluster; other++) consider(cluster, other, &best, &least);
    if (best >= 0) {
#pragma omp critical
      offer(cluster, best, least);
    }
  }
}

static bool update(int cluster, int kept, int gone) {
  Cluster *own = &clusters[cluster];
  if (own->weight == 0) return false;
  if (cluster != kept && own->neighbour != kept && own->neighbour != gone) {
    offer(cluster, kept, distance(cluster, kept));
    return false;
  }
  own->neighbour = -1;
  own->distance = INFINITY;
  return true;
}

static void update_serially(int kept, int gone) {
  for (int cluster = kept; cluster < records; cluster++) {
    if (update(cluster, kept, gone)) search_serial(cluster);
  }
}

static void update_in_parallel(int kept, int gone) {
#pragma omp parallel for schedule(guided)
  for (int cluster = kept; cluster < records; cluster++) {
    if (update(cluster, kept, gone)) search(cluster);
  }
}

static void agglomerate(void (*update_all)(int, int)) {
  for (int step = 0; step < steps; step++) {
    int gone = 0;
    for (int cluster = 1; cluster < records; cluster++) {
      if (clusters[cluster].distance < clusters[gone].distance) gone = cluster;
    }
    int kept = (int)clusters[gone].neighbour;
    Cluster *into = &clusters[kept], *from = &clusters[gone];
    double weight = into->weight + from->weight;
    for (int feature = 0; feature < FEATURES; feature++) {
      into->centroid[feature] += (from->centroid[feature] - into->centroid[feature]) * from->weight / weight;
    }
    into->weight = weight;
    from->weight = 0;
    from->distance = INFINITY;
    update_all(kept, gone);
    hash = hash * 31 + (uint32_t)kept * 65536 + (uint32_t)gone;
  }
}

void twin_prepare(void) {
  records = (int)param_integer("records");
  steps = (int)param_integer("steps");
  inner = (int)param_integer("inner");
  initial = clusters = (Cluster *)seeded((size_t)records * FIELDS, 4);
  for (int record = 0; record < records; record++) {
    clusters[record].weight = 1;
    clusters[record].neighbour = -1;
    clusters[record].distance = INFINITY;
    search_serial(record);
  }
  clusters = allocate_zeroed(records, sizeof *clusters);
}

void twin_reset(void) {
  memcpy(clusters, initial, records * sizeof *clusters);
  hash = 0;
  forget_threads();
}

void twin_serial(void) { agglomerate(update_serially); }

void twin_parallel(void) { agglomerate(update_in_parallel); }

void twin_outcome(double elapsed_ns) {
  (void)elapsed_ns;
  double neighbours = 0;
  for (int cluster = 0; cluster < records; cluster++) neighbours += clusters[cluster].neighbour;
  report_answer("%u %.0f", hash, neighbours);
  report_threads();
}
