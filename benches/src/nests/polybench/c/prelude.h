/* The sizes N, M, K, L and R, and STEPS, ALPHA, BETA and SHARPNESS come from the command line.
   Each function has the loops of the Rust function of its name, and the same order of arrays. */

#include <math.h>

/* Only the function that is called is compiled. It is not inlined, so that `restrict` holds. */
#define KERNEL static __attribute__((noinline, unused)) void

static inline int min(int a, int b) { return a < b ? a : b; }
static inline int max(int a, int b) { return a > b ? a : b; }
