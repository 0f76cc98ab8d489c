/* The C twin of posp.ts. */
#include <string.h>

#include "../native/twin.h"

enum { HASH_WORDS = 7, MEAN_BITS = 10, CAPACITY = 1280, WAVE_TASKS = 16384 };

typedef struct {
  uint32_t hash[HASH_WORDS];
  int32_t nonce;
} Record;

typedef struct {
  _Alignas(64) int32_t value;
} Count;

static int32_t nonces, batch, buckets;
static Record *records;
static Count *counts;
static uint8_t *seen;

static inline uint32_t rotate(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

#define HALF_MIX(a, b, c, d, word, first, second) \
  v[a] += v[b] + (place == (word) ? nonce : 0);   \
  v[d] = rotate(v[d] ^ v[a], first);              \
  v[c] += v[d];                                   \
  v[b] = rotate(v[b] ^ v[c], second)
#define MIX(a, b, c, d, word)         \
  HALF_MIX(a, b, c, d, word, 16, 12); \
  HALF_MIX(a, b, c, d, word + 1, 8, 7)

/* BLAKE3 of four bytes: one block, in which only the first word is not zero. */
static inline __attribute__((always_inline)) Record record_of(uint32_t nonce) {
  static const int NONCE_PLACES[] = {0, 5, 11, 9, 12, 10, 3};
  uint32_t v[16] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab,   0x5be0cd19,
                    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0,          0,          sizeof nonce, 1 | 2 | 8};
#pragma GCC unroll 7
  for (int round = 0; round < 7; round++) {
    int place = NONCE_PLACES[round];
    MIX(0, 4, 8, 12, 0);
    MIX(1, 5, 9, 13, 2);
    MIX(2, 6, 10, 14, 4);
    MIX(3, 7, 11, 15, 6);
    MIX(0, 5, 10, 15, 8);
    MIX(1, 6, 11, 12, 10);
    MIX(2, 7, 8, 13, 12);
    MIX(3, 4, 9, 14, 14);
  }
  Record record = {.nonce = (int32_t)nonce};
  for (int word = 0; word < HASH_WORDS; word++) record.hash[word] = v[word] ^ v[word + 8];
  return record;
}

static inline void plot(bool parallel, int32_t from, int32_t end) {
  for (int32_t nonce = from; nonce < end; nonce++) {
    Record record = record_of(nonce);
    size_t bucket = record.hash[0] & (buckets - 1);
    int32_t *count = &counts[bucket].value;
    int32_t slot = parallel ? __atomic_fetch_add(count, 1, __ATOMIC_RELAXED) : (*count)++;
    if (slot < CAPACITY) records[bucket * CAPACITY + slot] = record;
  }
}

void twin_prepare(void) {
  int k = param_integer("k");
  nonces = 1 << k;
  batch = param_integer("batch");
  buckets = k > MEAN_BITS ? 1 << (k - MEAN_BITS) : 1;
  records = allocate_zeroed((size_t)buckets * CAPACITY, sizeof *records);
  counts = allocate_zeroed(buckets, sizeof *counts);
  seen = allocate_zeroed(nonces, sizeof *seen);
}

void twin_reset(void) {
  memset(counts, 0, buckets * sizeof *counts);
  memset(records, -1, (size_t)buckets * CAPACITY * sizeof *records);
}

void twin_serial(void) { plot(false, 0, nonces); }

void twin_parallel(void) {
#pragma omp parallel
#pragma omp single nowait
  for (int32_t from = 0; from < nonces;) {
    for (int made = 0; made < WAVE_TASKS && from < nonces; made++, from += batch) {
      TASK_MADE();
#pragma omp task firstprivate(from)
      plot(true, from, from + batch < nonces ? from + batch : nonces);
    }
#pragma omp taskwait
  }
}

static uint32_t digest_of(const Record *record) {
  uint32_t digest = 0;
  for (int word = 0; word <= HASH_WORDS; word++) {
    digest = (digest ^ (word < HASH_WORDS ? record->hash[word] : (uint32_t)record->nonce)) * 0x9e3779b1;
    digest ^= digest >> 15;
  }
  return digest;
}

void twin_outcome(double elapsed_ns) {
  memset(seen, 0, nonces);
  uint32_t sum = 0;
  for (int32_t bucket = 0; bucket < buckets; bucket++) {
    int32_t count = counts[bucket].value;
    if (count > CAPACITY) report_fault("Bucket %d got %d records, and has room for %d", bucket, count, CAPACITY);
    for (int32_t slot = 0; slot < count && slot < CAPACITY; slot++) {
      const Record *record = records + (size_t)bucket * CAPACITY + slot;
      int32_t nonce = record->nonce, home = record->hash[0] & (buckets - 1);
      if (nonce < 0 || nonce >= nonces) report_fault("Bucket %d holds the unknown nonce %d", bucket, nonce);
      else if (home != bucket) report_fault("Nonce %d is misplaced in bucket %d", nonce, bucket);
      else if (seen[nonce]) report_fault("Nonce %d is repeated", nonce);
      else seen[nonce] = 1;
      sum += digest_of(record);
    }
  }
  const uint8_t *lost = memchr(seen, 0, nonces);
  if (lost) report_fault("Nonce %td is lost", lost - seen);
  report_answer("%u", sum);
  report_metric("throughput", nonces * 1e9 / elapsed_ns, "hashes/s");
}
