/*
 * Runs a C twin for the harness: see harness/process/protocol.ts. The first line of input is the job, separated by spaces:
 * "serial" or the number of threads, the benchmark's id, the number of parameters, each name and value, then the data.
 */
#define _GNU_SOURCE
#include "twin.h"

#include <dirent.h>
#include <dlfcn.h>
#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

enum { MAX_CLOCKS = 4096, MAX_PARAMS = 64, MAX_METRICS = 16, MAX_TEXT = 1024, CACHE_LINE = 128 };

/* As OMP_STACKSIZE gives the other threads. Tasks that run at once nest as deep as their tree. */
static const size_t STACK_BYTES = (size_t)1 << 30;

static struct {
  const char *id;
  int param_count;
  const char *names[MAX_PARAMS], *values[MAX_PARAMS];
  char *rest;
} job;

static struct {
  char answer[MAX_TEXT], fault[MAX_TEXT];
  int metric_count;
  struct {
    const char *name, *unit;
    double value;
  } metrics[MAX_METRICS];
} outcome;

long long tasks_made;
static long long short_teams;

static void print_string(const char *text) {
  putchar('"');
  for (; *text; text++) {
    if (*text == '"' || *text == '\\' || (unsigned char)*text < ' ') printf("\\u%04x", *text);
    else putchar(*text);
  }
  putchar('"');
}

static void begin_reply(const char *type) { printf("\n@forklab {\"type\":\"%s\"", type); }

static void end_reply(void) {
  puts("}");
  fflush(stdout);
}

#define FORMAT_INTO(buffer, format)                       \
  do {                                                    \
    va_list arguments;                                    \
    va_start(arguments, format);                          \
    vsnprintf(buffer, sizeof(buffer), format, arguments); \
    va_end(arguments);                                    \
  } while (0)

void fail(const char *format, ...) {
  char reason[MAX_TEXT];
  FORMAT_INTO(reason, format);
  flockfile(stdout);
  begin_reply("failed");
  printf(",\"reason\":");
  print_string(reason);
  end_reply();
  _exit(1);
}

void report_answer(const char *format, ...) { FORMAT_INTO(outcome.answer, format); }

void report_fault(const char *format, ...) {
  if (!outcome.fault[0]) FORMAT_INTO(outcome.fault, format);
}

void report_metric(const char *metric, double value, const char *unit) {
  if (outcome.metric_count == MAX_METRICS) fail("The workload reported more than %d metrics", MAX_METRICS);
  if (!isfinite(value)) fail("The workload's metric \"%s\" is not a finite number", metric);
  int index = outcome.metric_count++;
  outcome.metrics[index].name = metric;
  outcome.metrics[index].unit = unit;
  outcome.metrics[index].value = value;
}

static const char *next_word(void) {
  const char *word = strsep(&job.rest, " \n");
  if (!word || !*word) fail("The job ends early");
  return word;
}

const char *benchmark_id(void) { return job.id; }

const char *param_text(const char *name) {
  for (int index = 0; index < job.param_count; index++) {
    if (strcmp(job.names[index], name) == 0) return job.values[index];
  }
  fail("The job has no parameter \"%s\"", name);
}

double param_real(const char *name) { return strtod(param_text(name), NULL); }
long long param_integer(const char *name) { return (long long)param_real(name); }
bool param_is(const char *name, const char *choice) { return strcmp(param_text(name), choice) == 0; }
double data_next(void) { return strtod(next_word(), NULL); }

void *allocate_zeroed(size_t count, size_t size) {
  size_t bytes = (count * size / CACHE_LINE + 1) * CACHE_LINE;
  void *memory = aligned_alloc(CACHE_LINE, bytes);
  if (!memory) fail("Cannot allocate %zu bytes", bytes);
  return memset(memory, 0, bytes);
}

void expect_team(int size) {
  if (omp_get_num_threads() < size && omp_get_thread_num() == 0) __atomic_add_fetch(&short_teams, 1, __ATOMIC_RELAXED);
}

double now_ns(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

/* Returns the number of threads, or 0 for the serial twin. */
static int read_job(void) {
  size_t capacity = 0;
  if (getline(&job.rest, &capacity, stdin) < 0) fail("No job was given");
  int threads = atoi(next_word());
  job.id = next_word();
  job.param_count = atoi(next_word());
  if (job.param_count > MAX_PARAMS) fail("The job has more than %d parameters", MAX_PARAMS);
  for (int index = 0; index < job.param_count; index++) {
    job.names[index] = next_word();
    job.values[index] = next_word();
  }
  return threads;
}

/* Starts the runtime's threads, as Runtime.start does, and makes sure that the cell's thread count is the real one. */
static void start_threads(int wanted) {
  int started = 0;
#pragma omp parallel reduction(+ : started)
  started++;
  if (started != wanted) fail("OpenMP started %d threads instead of %d", started, wanted);
}

static clockid_t thread_clocks[MAX_CLOCKS];
static int thread_clock_count;

/* Linux's number for each thread's clock, as pthread_getcpuclockid forms it. */
static void find_thread_clocks(void) {
  DIR *threads = opendir("/proc/self/task");
  if (!threads) return;
  for (struct dirent *entry; thread_clock_count < MAX_CLOCKS && (entry = readdir(threads));) {
    unsigned thread = (unsigned)atoi(entry->d_name);
    if (thread > 0) thread_clocks[thread_clock_count++] = (clockid_t)(~thread << 3 | 6);
  }
  closedir(threads);
}

/* The processor time of all threads, as harness/cell/cpu_clock.ts reads it. */
static double cpu_ns(void) {
  struct timespec time;
  for (int index = 0; index < thread_clock_count; index++) clock_gettime(thread_clocks[index], &time);
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static void repeat(bool serial) {
  memset(&outcome, 0, sizeof outcome);
  twin_reset();
  tasks_made = short_teams = 0;
  double cpu_before = cpu_ns();
  double start = now_ns();
  if (serial) twin_serial();
  else twin_parallel();
  double elapsed_ns = now_ns() - start;
  double cpu_taken = cpu_ns() - cpu_before;
  twin_outcome(elapsed_ns);
  if (short_teams > 0) report_metric("short_teams", (double)short_teams, "count");
#ifdef COUNT_TASKS
  report_metric("tasks", (double)tasks_made, "count");
#endif
  begin_reply("repetition");
  printf(",\"elapsedNs\":%.0f,\"cpuNs\":%.0f,\"answer\":", elapsed_ns, cpu_taken);
  print_string(outcome.answer);
  if (outcome.fault[0]) {
    printf(",\"fault\":");
    print_string(outcome.fault);
  }
  printf(",\"metrics\":[");
  for (int index = 0; index < outcome.metric_count; index++) {
    printf("%s{\"metric\":\"%s\",\"value\":%.17g,\"unit\":\"%s\"}", index ? "," : "", outcome.metrics[index].name,
           outcome.metrics[index].value, outcome.metrics[index].unit);
  }
  putchar(']');
  end_reply();
}

/* Linux's high-water mark, or 0. */
static long long peak_memory_bytes(void) {
  long long kibibytes = 0;
  FILE *status = fopen("/proc/self/status", "r");
  if (!status) return 0;
  char line[256];
  while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %lld", &kibibytes) != 1) continue;
  fclose(status);
  return kibibytes * 1024;
}

#if defined(__clang__) || defined(__INTEL_COMPILER) || defined(__NVCOMPILER)
static const char BUILT_FOR[] = "libomp", FORK_ENTRY[] = "__kmpc_fork_call";
#else
static const char BUILT_FOR[] = "libgomp", FORK_ENTRY[] = "GOMP_parallel";
#endif

/* For a runtime that is linked statically, which dlsym cannot see. */
static bool is_linked_with_llvm(void) {
#ifdef __ELF__
  /* Only LLVM's runtime and its relatives have it. Other formats' linkers refuse a weak symbol that nothing defines. */
  extern int kmp_get_blocktime(void) __attribute__((weak));
  int (*volatile linked)(void) = kmp_get_blocktime;
  return linked != NULL;
#else
  return strcmp(BUILT_FOR, "libomp") == 0;
#endif
}

static void *library_with(const char *symbol, Dl_info *found) {
  void *address = dlsym(RTLD_DEFAULT, symbol);
  return address && dladdr(address, found) ? dlopen(found->dli_fname, RTLD_LAZY | RTLD_NOLOAD) : NULL;
}

/* Names the library that holds the function with which this program opens a region. */
static void print_runtime(void) {
  Dl_info found;
  void *library = library_with(FORK_ENTRY, &found);
  /* A preloaded tool may wrap that one function, and is no runtime. */
  if (library && !dlsym(library, "omp_get_thread_num")) library = library_with("omp_get_thread_num", &found);
  bool is_llvm = library ? dlsym(library, "__kmpc_fork_call") != NULL : is_linked_with_llvm();
  printf(",\"runtime\":{\"name\":\"%s\",\"builtFor\":\"%s\"", is_llvm ? "libomp" : "libgomp", BUILT_FOR);
  if (library) {
    printf(",\"library\":");
    print_string(found.dli_fname);
  }
  putchar('}');
}

static void *serve(void *unused) {
  int threads = read_job();
  start_threads(threads ? threads : 1);
  twin_prepare();
  find_thread_clocks();
  bool pinned = omp_get_proc_bind() != omp_proc_bind_false && omp_get_num_places() > 0;
  begin_reply("ready");
  printf(",\"pinning\":%s", pinned ? "{\"pinned\":true}" : "{\"pinned\":false,\"reason\":\"OpenMP binding is off\"}");
  print_runtime();
  end_reply();

  char order[16];
  while (fgets(order, sizeof order, stdin) && strcmp(order, "run\n") == 0) repeat(threads == 0);
  long long peak = peak_memory_bytes();
  begin_reply("finished");
  if (peak > 0) printf(",\"peakMemoryBytes\":%lld", peak);
  end_reply();
  exit(0);
  return unused;
}

int main(void) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  /* Where address space is limited, the process's own stack must do. */
  if (pthread_create(&thread, &attributes, serve, NULL) != 0) serve(NULL);
  pthread_join(thread, NULL);
  return 1;
}
