/* The benchmark's dynamics in C: 16 walkers side by side in single precision, xoshiro128++ and Box-Muller.
 * With -DPOLYNOMIALS the logarithm, sine and cosine are polynomials of the degrees that the engine uses.
 * Without it they come from the C library's vector functions. */
#include <math.h>
#include <stdint.h>

enum { LANES = 16, BEADS = 64 };
typedef float floats __attribute__((vector_size(4 * LANES)));
typedef uint32_t words __attribute__((vector_size(4 * LANES)));
typedef int32_t ints __attribute__((vector_size(4 * LANES)));

static inline words next(words *s) {
    words sum = s[0] + s[3], out = (sum << 7 | sum >> 25) + s[0], shifted = s[1] << 9;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted;
    s[3] = s[3] << 11 | s[3] >> 21;
    return out;
}

#ifdef POLYNOMIALS
static inline floats horner(floats x, const float *c, int n) {
    floats total = x * c[0] + c[1];
    for (int i = 2; i < n; i++) total = total * x + c[i];
    return total;
}

static inline void fill_noise(words *s, floats *noise, const float *c) {
    for (int i = 0; i < BEADS; i += 2) {
        words first = next(s);
        floats u = __builtin_convertvector((ints)(first >> 1 | 1), floats), radius;
        floats angle = __builtin_convertvector((ints)next(s), floats) * 0x1p-31f;
        words bits = (words)u - 0x3f3504f3;
        floats t = (floats)((bits & 0x7fffff) + 0x3f3504f3) - 1;
        floats square = t * horner(t, c, 7) + 1.3862944f * __builtin_convertvector((ints)(31 - (bits >> 23)), floats);
        for (int l = 0; l < LANES; l++) radius[l] = sqrtf(square[l]);
        radius = (floats)((words)radius ^ first << 31);
        noise[i] = radius * angle * horner(angle * angle, c + 7, 4);
        noise[i + 1] = radius * horner(angle * angle, c + 11, 5);
    }
}
#else
static inline void fill_noise(words *s, floats *noise, const float *c) {
    enum { PAIRS = BEADS * LANES / 2 };
    union { floats rows[BEADS]; float flat[2 * PAIRS]; } u;
    for (int i = 0; i < BEADS; i++) u.rows[i] = __builtin_convertvector((ints)(next(s) >> 1 | 1), floats) * 0x1p-31f;
    /* Two sines, because the compiler would merge a sine and a cosine into one scalar call. */
    for (int i = 0; i < PAIRS; i++) {
        float radius = sqrtf(-2 * logf(u.flat[i])), angle = 6.2831853f * u.flat[PAIRS + i];
        u.flat[i] = radius * sinf(angle), u.flat[PAIRS + i] = radius * sinf(angle + 1.5707963f);
    }
    for (int i = 0; i < BEADS; i++) noise[i] = u.rows[i];
}
#endif

/* Returns the mean square velocity. `c` holds the 7 + 4 + 5 coefficients of the polynomials. */
float run(long steps, float dt, float damp, float shake, const uint32_t *seeds, const float *c) {
    floats x[BEADS + 1], v[BEADS], noise[BEADS];
    words s[4];
    for (int i = 0; i < 4 * LANES; i++) s[i / LANES][i % LANES] = seeds[i];
    for (int i = 0; i < BEADS; i++) v[i] = (floats){0}, x[i] = v[i] - 1.2f;
    for (long step = 0; step < steps; step++) {
        fill_noise(s, noise, c);
        x[BEADS] = x[BEADS - 1];
        floats behind = {0};
        for (int i = 0; i < BEADS; i++) {
            floats ahead = x[i + 1] - x[i];
            floats kicked = v[i] + dt * (60 * (ahead - behind) + x[i] * (1.5f - x[i] * x[i]));
            v[i] = damp * kicked + shake * noise[i];
            x[i] += 0.5f * dt * (kicked + v[i]);
            behind = ahead;
        }
    }
    float total = 0;
    for (int i = 0; i < BEADS * LANES; i++) total += v[i / LANES][i % LANES] * v[i / LANES][i % LANES];
    return total / (BEADS * LANES);
}

/* The core's arithmetic limit: 16·LANES independent operations a round, half multiply-adds and half integer adds. */
float saturate(long rounds, float factor) {
    floats f[8];
    words w[8];
    for (int i = 0; i < 8; i++) f[i] = (floats){0} + factor * i, w[i] = (words)f[i];
    for (long round = 0; round < rounds; round++)
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++) f[i] = f[i] * factor + 0.25f, w[i] += w[(i + 4) % 8];
    for (int i = 1; i < 8; i++) f[0] += f[i], w[0] += w[i];
    float total = 0;
    for (int l = 0; l < LANES; l++) total += f[0][l] + w[0][l];
    return total;
}
