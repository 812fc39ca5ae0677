// An Asian call with AVX2 on one thread, as a ceiling for the path kernels. It has their generator and their
// polynomials, and leaves out Sobol's points, the bridge and the cash flows. Prints steps a second, and the price.
#include <immintrin.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

typedef float floats __attribute__((vector_size(32)));
typedef unsigned words __attribute__((vector_size(32)));
typedef int signs __attribute__((vector_size(32)));
enum { DATES = 64, WAYS = 4, PATHS = 1 << 21 };

static inline words next(words s[4]) {
  words sum = s[0] + s[3], result = (sum << 7 | sum >> 25) + s[0], shifted = s[1] << 9;
  s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted, s[3] = s[3] << 11 | s[3] >> 21;
  return result;
}

static inline floats polynomial(floats x, const float *coefficients, int count) {
  floats sum = x * coefficients[count - 1] + coefficients[count - 2];
  for (int k = count - 3; k >= 0; k--) sum = sum * x + coefficients[k];
  return sum;
}

static inline floats exponential(floats x) {
  static const float EXPM1[] = {1.0, 0.499991208, 0.166664153, 0.041900821, 0.00837513525};
  floats twos = _mm256_floor_ps(x * 1.44269504f + 0.5f), rest = x - twos * 0.69314718f;
  return (polynomial(rest, EXPM1, 5) * rest + 1) * (floats)((words)(twos + 8388735.0f) << 23);
}

static inline floats normal(words word) {
  static const float LOG1P[] = {0.99999994,  -0.500003636, 0.333351135, -0.24970071,
                                0.198985651, -0.172470137, 0.162341893, -0.10134057};
  static const float INVERSE[] = {2.41121173,   1.47756755,   0.15962185,     -0.149676338,  0.0303855147,
                                  0.0314413905, -0.015497854, -0.00336633134, 0.00337776355, -0.000560518412};
  floats tail = __builtin_convertvector((signs)word ^ (signs)word >> 31, floats) * 0x1p-31f + 0x1p-32f;
  signs bits = (signs)(tail * (2 - tail)) - 0x3f3504f3;
  floats rest = (floats)((bits & 0x7fffff) + 0x3f3504f3) - 1;
  floats logarithm = polynomial(rest, LOG1P, 8) * rest + __builtin_convertvector(bits >> 23, floats) * 0.69314718f;
  floats size = polynomial(_mm256_sqrt_ps(1.5f - logarithm) - 2.2f, INVERSE, 10) * (1 - tail);
  return (floats)((words)size ^ (word & 0x80000000u));
}

int main(void) {
  const float rate = 0.04f, volatility = 0.25f;
  const float drift = (rate - volatility * volatility / 2) / DATES, deviation = volatility / sqrtf(DATES);
  words state[WAYS][4];
  unsigned seed = 1;
  for (int k = 0; k < WAYS * 32; k++) state[k / 32][k / 8 % 4][k % 8] = seed = seed * 747796405u + 2891336453u;
  struct timespec start, end;
  double paid = 0;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (int path = 0; path < PATHS; path += 8 * WAYS) {
    floats place[WAYS] = {0}, sum[WAYS] = {0};
    for (int date = 0; date < DATES; date++)
      for (int way = 0; way < WAYS; way++) sum[way] += exponential(place[way] += normal(next(state[way])) * deviation + drift);
    for (int k = 0; k < 8 * WAYS; k++) paid += sum[k / 8][k % 8] > DATES ? sum[k / 8][k % 8] / DATES - 1 : 0;
  }
  clock_gettime(CLOCK_MONOTONIC, &end);
  double seconds = end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec);
  printf("%g %g\n", (double)PATHS * DATES / seconds, paid / PATHS * exp(-rate));
}
