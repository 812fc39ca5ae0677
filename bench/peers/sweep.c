// The folded sweep as a C loop, one realization to a SIMD lane: what this CPU can do with no WebGPU
// in the way. Compile with -DLANES=8 for AVX2 or -DLANES=16 for AVX-512. Prints node updates a second.
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { NODES = 64, STEPS = 1024, ROUNDS = 400, MOST_THREADS = 256 };

typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));
typedef uint32_t words __attribute__((vector_size(4 * LANES)));

static volatile float coefficient = 0.1f;

static void *sweep(void *result) {
  const floats c = (floats){0} + coefficient;
  floats curve[NODES], sum = {0};
  words state;
  for (int lane = 0; lane < LANES; lane++) state[lane] = 2654435761u * (lane + 1);
  for (int round = 0; round < ROUNDS; round++) {
    for (int i = 0; i < NODES; i++) curve[i] = (floats){0} + (float)(1 + i * i);
    for (int step = 0; step < STEPS; step++) {
      // A cheap generator: this loop is a limit, so it should not pay for good random numbers.
      state = state * 1664525u + 1013904223u;
      const ints heads = (ints)state >> 31;
      const floats up = (floats)((ints)c & heads), down = (floats)((ints)c & ~heads);
      floats here = curve[1], fall = here - curve[0];
#pragma GCC unroll 64
      for (int i = 1; i < NODES - 1; i++) {
        const floats above = curve[i + 1], rise = above - here;
        curve[i] = here - down * fall + up * rise;
        here = above;
        fall = rise;
      }
    }
    for (int i = 0; i < NODES; i++) sum += curve[i];
  }
  for (int lane = 0; lane < LANES; lane++) *(float *)result += sum[lane];
  return NULL;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int argc, char **argv) {
  int threads = argc > 1 ? atoi(argv[1]) : 1;
  if (threads < 1 || threads > MOST_THREADS) return 2;
  pthread_t ids[MOST_THREADS];
  static float results[MOST_THREADS];
  double best = 0;
  for (int repeat = 0; repeat < 30; repeat++) {
    const double start = now();
    for (int t = 0; t < threads; t++) pthread_create(&ids[t], NULL, sweep, &results[t]);
    for (int t = 0; t < threads; t++) pthread_join(ids[t], NULL);
    const double rate = (double)threads * LANES * ROUNDS * STEPS * NODES / (now() - start);
    if (rate > best) best = rate;
  }
  printf("%.0f\n", best);
  return results[0] > 0 ? 0 : 1;
}
