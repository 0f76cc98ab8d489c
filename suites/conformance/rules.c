/*
 * The rules that a C program can state, as a twin whose repetitions are the rules in its parameter `rules`. They check
 * our reading of OpenMP: where one holds ours to a choice that OpenMP leaves open, a runtime may depart from it.
 */
#include "../native/twin.h"

#include <limits.h>
#include <omp.h>
#include <string.h>

#define OMP(...) _Pragma(TEXT(omp __VA_ARGS__))
#define TEXT(...) #__VA_ARGS__
#define EACH(index, count) for (int index = 0; index < (count); index++)
#define ME omp_get_thread_num()
#define TEAM(size) OMP(parallel num_threads(size))
#define ONE_OF_TEAM \
  TEAM(3)           \
    OMP(single)
/* The first cells must hold these. */
#define EXPECT(...) expect((const int[]){__VA_ARGS__}, sizeof((const int[]){__VA_ARGS__}) / sizeof(int))
#define HOLDS(condition) holds(condition, #condition)

static int cells[512];
static const char *broken, *next_rule;
static char rule[32];
static bool known;

static void holds(bool condition, const char *text) {
  if (!condition) __atomic_store_n(&broken, text, __ATOMIC_RELAXED);
}

static void expect(const int *expected, size_t count) {
  EACH(at, (int)count) {
    if (cells[at] != expected[at]) report_fault("Expected %d in cell %d, found %d", expected[at], at, cells[at]);
  }
}

static int add(int at) { return __atomic_fetch_add(&cells[at], 1, __ATOMIC_SEQ_CST); }

static void slow_increment(int at) {
  int before = cells[at];
  for (double end = now_ns() + 2000; now_ns() < end;) continue;
  cells[at] = before + 1;
}

static bool is(const char *id) { return strcmp(rule, id) == 0 && (known = true); }

/* Member 2 of 3, then an inactive region, then member 1 of 2. */
static void nest(void) {
  TEAM(3)
    if (ME == 2)
      OMP(parallel if (0))
        TEAM(2)
          if (ME == 1) {
            cells[0] = omp_get_level();
            cells[1] = omp_get_active_level();
            EACH(index, 6) cells[2 + index] = omp_get_ancestor_thread_num(index - 1);
            EACH(index, 6) cells[8 + index] = omp_get_team_size(index - 1);
          }
}

static void regions(void) {
  if (is("PAR-1")) {
    TEAM(3) cells[ME] += omp_get_num_threads();
    EXPECT(3, 3, 3, 0);
  }
  if (is("PAR-2")) {
    omp_set_num_threads(3);
    TEAM(5) add(0);
    OMP(parallel) add(1);
    EXPECT(5, 3);
  }
  if (is("PAR-3")) {
    OMP(parallel num_threads(4) if (0)) add(0);
    EXPECT(1);
  }
  if (is("PAR-4") || is("PAR-5")) {
    TEAM(20) add(0);
    EXPECT(20);
  }
  if (is("PAR-6")) HOLDS(ME == 0 && omp_get_num_threads() == 1 && !omp_in_parallel());
  if (is("PAR-7")) {
    int own = 5;
    OMP(parallel num_threads(3) firstprivate(own)) cells[ME] = own++;
    cells[3] = own;
    EXPECT(5, 5, 5, 5);
  }
  if (is("PAR-8")) {
    TEAM(3)
      OMP(master) cells[ME]++;
    EXPECT(1, 0, 0);
  }
  if (is("PAR-9")) {
    omp_set_num_threads(3);
    TEAM(2) HOLDS(omp_get_max_threads() == 3);
  }
  if (is("NEST-1") || is("NEST-3") || is("NEST-4") || is("NEST-5")) {
    nest();
    EXPECT(3, 2, -1, 0, 2, 0, 1, -1, -1, 1, 3, 1, 2, -1);
  }
  if (is("NEST-2"))
    TEAM(3) {
      int own = ME;
      TEAM(2) HOLDS(omp_get_num_threads() == 2);
      HOLDS(ME == own);
    }
  if (is("NEST-6")) {
    omp_set_max_active_levels(1);
    TEAM(2)
      TEAM(2) add(omp_get_level());
    omp_set_max_active_levels(9);
    EXPECT(0, 0, 2);
  }
  if (is("NEST-12")) {
    omp_set_num_threads(3);
    TEAM(2) {
      if (ME == 1) omp_set_num_threads(5);
      OMP(barrier) cells[ME] = omp_get_max_threads();
    }
    EXPECT(3, 5);
  }
  if (is("NEST-13")) {
    TEAM(2) {
      int own = ME;
      TEAM(1 + own) OMP(for)
          EACH(i, 6) add(own);
    }
    EXPECT(6, 6);
  }
}

/* Leaves the lengths of the runs of equal values among `count` cells from 100 on, in the first cells. */
static void measure_runs(int count) {
  for (int at = 0, run = 0; at < count; at++) cells[run += at > 0 && cells[100 + at] != cells[99 + at]]++;
}

static void worksharing(void) {
  if (is("LOOP-1")) {
    TEAM(3) OMP(for schedule(dynamic, 2))
      for (int i = 6; i >= 0; i -= 3) add(i);
    EXPECT(1, 0, 0, 1, 0, 0, 1);
  }
  if (is("LOOP-3"))
    TEAM(3) { OMP(for schedule(dynamic))
      EACH(i, 30) add(0);
      HOLDS(cells[0] == 30);
    }
  if (is("LOOP-4")) {
    TEAM(3) OMP(for schedule(static, 2))
      EACH(i, 11) cells[i] = ME;
    EXPECT(0, 0, 1, 1, 2, 2, 0, 0, 1, 1, 2);
  }
  if (is("LOOP-5")) {
    TEAM(4) OMP(for schedule(static))
      EACH(i, 10) cells[i] = ME;
    EXPECT(0, 0, 0, 1, 1, 1, 2, 2, 3, 3);
  }
  if (is("LOOP-6"))
    TEAM(5) { OMP(for schedule(static, 3) nowait)
      EACH(i, 47) cells[i] = ME; OMP(for schedule(static, 3))
      EACH(i, 47) HOLDS(cells[i] == ME);
    }
  if (is("LOOP-7")) {
    TEAM(3) OMP(for schedule(dynamic, 4))
      EACH(i, 18) cells[i] = ME;
    EACH(i, 18) HOLDS(cells[i] == cells[i - i % 4]);
  }
  if (is("LOOP-10")) {
    omp_set_schedule(omp_sched_static, 2);
    TEAM(2) OMP(for schedule(runtime))
      EACH(i, 6) cells[i] = ME;
    EXPECT(0, 0, 1, 1, 0, 0);
  }
  if (is("LOOP-11"))
    TEAM(3) {
      int last = -1; OMP(for schedule(monotonic : dynamic))
      EACH(i, 200) {
          HOLDS(i > last);
          last = i;
        }
    }
  if (is("LOOP-12")) {
    TEAM(2) OMP(for collapse(2) schedule(static, 2))
      EACH(i, 2)
          EACH(j, 3) cells[3 * i + j] = ME;
    EXPECT(0, 0, 1, 1, 0, 0);
  }
  if (is("LOOP-13")) {
    int last = 0;
    TEAM(3) OMP(for schedule(dynamic) lastprivate(last))
      EACH(i, 40) last = i;
    HOLDS(last == 39);
  }
  if (is("ORD-1"))
    TEAM(4) OMP(for ordered schedule(dynamic))
      EACH(i, 20)
          OMP(ordered) HOLDS(cells[0]++ == i);
  if (is("ORD-2")) {
    TEAM(3) OMP(for ordered schedule(static, 1))
      EACH(i, 10)
          if (i % 4 == 1) {
            OMP(ordered) cells[++cells[0]] = i;
          }
    EXPECT(3, 1, 5, 9);
  }
  if (is("SEC-1") || is("SEC-2"))
    TEAM(3) {
      OMP(sections) {
        OMP(section) add(0);
        OMP(section) add(1);
      }
      HOLDS(cells[0] == 1 && cells[1] == 1);
    }
  if (is("SGL-1")) {
    TEAM(3)
      EACH(round, 3)
        OMP(single) add(round);
    EXPECT(1, 1, 1);
  }
  if (is("SGL-2")) {
    TEAM(3) {
      OMP(single) slow_increment(0);
      HOLDS(cells[0] == 1);
      EACH(round, 50)
        OMP(single nowait) add(1);
    }
    EXPECT(1, 50);
  }
  if (is("SGL-3"))
    TEAM(3) {
      int own = -1;
      OMP(single copyprivate(own)) own = cells[0] = ME;
      HOLDS(own == cells[0]);
    }
  if (is("RED-1")) {
    int a = 9, b = 9, c = 9;
    OMP(parallel num_threads(2) reduction(* : a) reduction(& : b) reduction(min : c))
      HOLDS(a == 1 && b == -1 && c == INT_MAX);
  }
  if (is("RED-2") || is("RED-3")) {
    int sum = 100;
    TEAM(5) { OMP(for reduction(+ : sum))
      EACH(i, 5) sum += 3;
      HOLDS(sum == 115);
    }
  }
  if (is("RED-5")) ONE_OF_TEAM
  {
    int sum = 0;
    OMP(taskgroup task_reduction(+ : sum))
      EACH(i, 40)
        OMP(task in_reduction(+ : sum)) sum += i;
    HOLDS(sum == 780);
  }
}

static void lineage(int more) {
  OMP(task) {
    add(0);
    if (more > 0) lineage(more - 1);
  }
}

static void exclusion(void) {
  omp_lock_t lock;
  omp_nest_lock_t nestable;
  omp_init_lock(&lock);
  omp_init_nest_lock(&nestable);
  if (is("SYNC-1"))
    TEAM(4)
      EACH(round, 30) {
        add(0);
        OMP(barrier) HOLDS(cells[0] == 4 * (round + 1));
        OMP(barrier) }
  if (is("SYNC-2"))
    TEAM(4) {
      lineage(9);
      OMP(barrier) HOLDS(cells[0] == 40);
    }
  if (is("SYNC-4")) {
    TEAM(3)
      TEAM(3)
      EACH(i, 10)
          OMP(critical(outer))
            OMP(critical) slow_increment(0);
    EXPECT(90);
  }
  if (is("SYNC-6")) {
    TEAM(4)
      EACH(i, 50) {
        int own;
        OMP(atomic capture) own = cells[0]++;
        cells[1 + own]++;
      }
    EACH(i, 200) HOLDS(cells[1 + i] == 1);
  }
  if (is("LOCK-1")) {
    TEAM(5)
      EACH(i, 20) {
        omp_set_lock(&lock);
        slow_increment(0);
        omp_unset_lock(&lock);
      }
    EXPECT(100);
  }
  if (is("LOCK-2")) {
    cells[0] = !!omp_test_lock(&lock);
    TEAM(2)
      if (ME == 1) cells[1] = omp_test_lock(&lock);
    omp_unset_lock(&lock);
    EXPECT(1, 0);
  }
  if (is("LOCK-3")) {
    EACH(i, 2) cells[i] = omp_test_nest_lock(&nestable);
    EACH(i, 2) omp_unset_nest_lock(&nestable);
    EXPECT(1, 2);
  }
  omp_destroy_lock(&lock);
  omp_destroy_nest_lock(&nestable);
}

/* Marks the iterations of each task of a taskloop alike. */
#define PIECES(count, clause)                                                             \
  ONE_OF_TEAM                                                                             \
  {                                                                                       \
    int own = -1;                                                                         \
    OMP(taskloop clause firstprivate(own))                                                \
      for (unsigned i = 0; i < count; i++) cells[100 + i] = own = own < 0 ? (int)i : own; \
  }                                                                                       \
  measure_runs(count)

static void tasks(void) {
  if (is("TASK-1")) {
    TEAM(3)
      EACH(i, 2)
        OMP(task) add(i);
    EXPECT(3, 3);
  }
  if (is("TASK-2")) {
    ONE_OF_TEAM
    EACH(i, 3)
      OMP(task) cells[i] = i;
    EXPECT(0, 1, 2);
  }
  if (is("TASK-3")) ONE_OF_TEAM
  {
    EACH(i, 20)
      OMP(task) add(0);
    OMP(taskwait) HOLDS(cells[0] == 20);
  }
  if (is("TASK-4")) ONE_OF_TEAM
  {
    OMP(taskgroup) lineage(9);
    HOLDS(cells[0] == 10);
  }
  if (is("TASK-5")) {
    ONE_OF_TEAM
    lineage(9);
    EXPECT(10);
  }
  if (is("TASK-6")) ONE_OF_TEAM
  {
    OMP(task if (0)) slow_increment(0);
    HOLDS(cells[0] == 1);
  }
  if (is("TASK-7")) ONE_OF_TEAM
  OMP(task final(1)) {
    lineage(4);
    HOLDS(cells[0] == 5);
  }
  if (is("TASK-8")) {
    ONE_OF_TEAM
    {
      OMP(task final(1))
        OMP(task) cells[0] = omp_in_final();
      OMP(task if (0)) cells[1] = omp_in_final();
    }
    EXPECT(1, 0);
  }
  if (is("TASK-10")) ONE_OF_TEAM
  EACH(i, 10)
    OMP(task) {
      int own = ME;
      lineage(3);
      OMP(taskwait) HOLDS(ME == own);
    }
  if (is("TASK-12")) {
    TEAM(4)
      EACH(i, 3)
        OMP(task) {
          lineage(0);
          OMP(critical) {
            OMP(taskwait) slow_increment(1);
          }
        }
    EXPECT(12, 12);
  }
  if (is("DEP-1") || is("DEP-3")) ONE_OF_TEAM
  EACH(i, 60)
    OMP(task depend(inout : cells[i % 3])) HOLDS(cells[i % 3]++ == i / 3);
  if (is("DEP-2")) ONE_OF_TEAM
  {
    OMP(task depend(out : cells[0])) slow_increment(0);
    EACH(i, 10)
      OMP(task depend(in : cells[0])) HOLDS(cells[0] == 1);
  }
  if (is("DEP-4")) {
    ONE_OF_TEAM
    EACH(i, 30)
      OMP(task depend(mutexinoutset : cells[0])) slow_increment(0);
    EXPECT(30);
  }
  if (is("DEP-6")) ONE_OF_TEAM
  {
    EACH(i, 2)
      OMP(task depend(out : cells[i])) slow_increment(i);
    OMP(task depend(in : cells[0], cells[1])) HOLDS(cells[0] + cells[1] == 2);
  }
  if (is("DEP-8")) ONE_OF_TEAM
  {
    OMP(task depend(out : cells[0])) slow_increment(0);
    OMP(taskwait depend(in : cells[0])) HOLDS(cells[0] == 1);
  }
  if (is("TLOOP-1")) {
    TEAM(3)
      OMP(taskloop)
      for (unsigned i = 0; i < 3; i++) add(i);
    EXPECT(3, 3, 3);
  }
  if (is("TLOOP-2")) ONE_OF_TEAM
  {
    OMP(taskloop)
      for (unsigned i = 0; i < 50; i++) add(0);
    HOLDS(cells[0] == 50);
  }
  if (is("TLOOP-3")) {
    PIECES(22, grainsize(5));
    EXPECT(6, 6, 5, 5, 0);
  }
  if (is("TLOOP-4")) {
    PIECES(3, num_tasks(5));
    EXPECT(1, 1, 1, 0);
  }
}

void twin_prepare(void) { next_rule = param_text("rules"); }

void twin_reset(void) {
  size_t length = strcspn(next_rule, ",");
  if (length >= sizeof rule) fail("A rule's id is too long");
  memcpy(rule, next_rule, length);
  rule[length] = 0;
  next_rule += length + (next_rule[length] == ',');
  memset(cells, 0, sizeof cells);
  broken = NULL;
  known = false;
}

void twin_serial(void) { fail("Rules have no sequential form"); }

void twin_parallel(void) {
  regions();
  worksharing();
  exclusion();
  tasks();
}

void twin_outcome(double elapsed_ns) {
  (void)elapsed_ns;
  if (broken) report_fault("Expected %s", broken);
  report_answer(known ? "" : "It is not stated in C");
}
