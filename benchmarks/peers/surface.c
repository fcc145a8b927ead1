/* Langevin steps on one of the three reference surfaces, with its forces written out, in single precision.
 * -DWALKERS=1 is the plain loop. With 16 the compiler vectorises it, with the C library's vector functions. */
#include <math.h>
#include <stdint.h>

static inline void force(float x, float y, float *fx, float *fy) {
#if defined(skew)
    float valley = y - 0.6f * x;
    *fx = -4 * x * (x * x - 1) + 2.4f * valley - x * y * y, *fy = -4 * valley - x * x * y;
#elif defined(bend)
    float valley = y + x * x - 1;
    *fx = -4 * x * (x * x - 1) - 12 * x * valley, *fy = -6 * valley;
#else
    static const float A[] = {-200, -100, -170, 15}, a[] = {-1, -1, -6.5f, 0.7f}, b[] = {0, 0, 11, 0.6f};
    static const float c[] = {-10, -10, -6.5f, 0.7f}, x0[] = {1, 0, -0.5f, -1}, y0[] = {0, 0.5f, 1.5f, 1};
    *fx = *fy = 0;
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) {
        float u = x - x0[k], w = y - y0[k], e = A[k] * expf(a[k] * u * u + b[k] * u * w + c[k] * w * w);
        *fx -= e * (2 * a[k] * u + b[k] * w), *fy -= e * (b[k] * u + 2 * c[k] * w);
    }
#endif
}

static inline float uniform(uint32_t *a, uint32_t *b, uint32_t *c, uint32_t *d) { /* xoshiro128++ */
    uint32_t sum = *a + *d, out = (sum << 7 | sum >> 25) + *a, shifted = *b << 9;
    *c ^= *a, *d ^= *b, *b ^= *c, *a ^= *d, *c ^= shifted, *d = *d << 11 | *d >> 21;
    return (int32_t)(out >> 1 | 1) * 0x1p-31f;
}

/* `p` holds dt, the damping, the noise's size, the start, the target and its radius. A walker that arrives starts
 * again. Returns the number of arrivals. */
float run(long steps, const float *p, const uint32_t *seeds) {
    const float dt = p[0], damp = p[1], noise = p[2], ax = p[3], ay = p[4], bx = p[5], by = p[6], radius = p[7];
    float x[WALKERS], y[WALKERS], vx[WALKERS] = {0}, vy[WALKERS] = {0}, arrivals[WALKERS] = {0}, total = 0;
    uint32_t s[4][WALKERS];
    for (int i = 0; i < WALKERS; i++) {
        x[i] = ax, y[i] = ay;
        for (int k = 0; k < 4; k++) s[k][i] = seeds[4 * i + k];
    }
    for (long step = 0; step < steps; step++)
        for (int i = 0; i < WALKERS; i++) {
            float size = noise * sqrtf(-2 * logf(uniform(&s[0][i], &s[1][i], &s[2][i], &s[3][i])));
            float turn = 6.2831853f * uniform(&s[0][i], &s[1][i], &s[2][i], &s[3][i]), fx, fy;
            force(x[i], y[i], &fx, &fy);
            float kx = vx[i] + dt * fx, ky = vy[i] + dt * fy;
            /* Two sines, because a sine and a cosine would be merged into one call that has no vector form. */
            float ux = damp * kx + size * sinf(turn), uy = damp * ky + size * sinf(turn + 1.5707963f);
            float nx = x[i] + 0.5f * dt * (kx + ux), ny = y[i] + 0.5f * dt * (ky + uy);
            int arrived = (nx - bx) * (nx - bx) + (ny - by) * (ny - by) < radius * radius;
            x[i] = arrived ? ax : nx, y[i] = arrived ? ay : ny, vx[i] = ux, vy[i] = uy, arrivals[i] += arrived;
        }
    for (int i = 0; i < WALKERS; i++) total += arrivals[i];
    return total;
}
