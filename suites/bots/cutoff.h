/* The `cutoff` parameter of _cutoff.ts. */
#ifndef FORKLAB_CUTOFF_H
#define FORKLAB_CUTOFF_H

#include "../native/twin.h"

typedef enum { CUTOFF_NONE, CUTOFF_MANUAL, CUTOFF_IF } Cutoff;

static inline Cutoff param_cutoff(void) {
  return param_is("cutoff", "none") ? CUTOFF_NONE : param_is("cutoff", "if") ? CUTOFF_IF : CUTOFF_MANUAL;
}

#endif
