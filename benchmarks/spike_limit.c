// MRIL's core arithmetic with work only at spikes, by hand and for these constants alone.
// Like limit.c, it has no inhibition, STDP, sliding window or Poisson numbers.
// Build with -DINPUTS= and -DOUTPUTS=. Given a number of steps, it prints the seconds
// that one takes. With a second argument, it prints its weights' distance from plain dense loops'.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define ARRAY static _Alignas(64) double
#define EACH(index, count) for (int index = 0; index < (count); index++)
enum { WIDTH = (OUTPUTS + 3) / 4 * 4, BLOCK = 64 };

// A spike's potential is a slow exponential less a fast one.
static const double SLOW = 0.93, FAST = 0.8, HEIGHT = 2.3, KEPT = 0.999995;

// Within a block, amplitudes are those that an input would have had at its start, and a weight is
// KEPT^step (weights + slow_gain slow + fast_gain fast).
ARRAY weights[INPUTS][WIDTH], slow[INPUTS], fast[INPUTS];
ARRAY slow_gain[WIDTH], fast_gain[WIDTH], slow_sum[WIDTH], fast_sum[WIDTH];
ARRAY dendrite[WIDTH], soma[WIDTH], change[WIDTH];
static double slow_slow, slow_fast, fast_fast;  // sums of the amplitudes' products

static int spike_count(unsigned step) { return ((step + 1ull) * INPUTS) / 200 - (1ull * step * INPUTS) / 200; }
static int spiking(unsigned step, unsigned spike) { return (step * 2654435761u + spike * 40503u * 7919u) % INPUTS; }

static inline void respond(void) {
    EACH(o, WIDTH) {
        soma[o] = 0.23 * soma[o] + 0.7 * dendrite[o];
        const double rate = 1 / (1 + exp(3 - 15 * soma[o])), guess = 1 / (1 + exp(3 - 5 * dendrite[o]));
        change[o] = 5e-6 * (1 - guess) * (rate - guess);
    }
}

static void run_block(unsigned first) {
    double slow_now = 1, fast_now = 1, kept = 1;
    for (unsigned step = first; step < first + BLOCK; step++) {
        const double up = HEIGHT / slow_now, down = -HEIGHT / fast_now;
        EACH(spike, spike_count(step)) {
            const int i = spiking(step, spike);
            const double s = slow[i], f = fast[i];
            EACH(o, WIDTH) {
                const double whole = weights[i][o] + slow_gain[o] * s + fast_gain[o] * f;
                slow_sum[o] += up * whole;
                fast_sum[o] += down * whole;
                weights[i][o] -= slow_gain[o] * up + fast_gain[o] * down;
            }
            slow_slow += up * (2 * s + up);
            fast_fast += down * (2 * f + down);
            slow_fast += up * (f + down) + s * down;
            slow[i] = s + up;
            fast[i] = f + down;
        }
        EACH(o, WIDTH) dendrite[o] = kept * (slow_now * slow_sum[o] + fast_now * fast_sum[o]);
        respond();
        kept *= KEPT;
        EACH(o, WIDTH) {
            const double gain = change[o] / kept;
            slow_gain[o] += gain * slow_now;
            fast_gain[o] += gain * fast_now;
            slow_sum[o] += gain * (slow_now * slow_slow + fast_now * slow_fast);
            fast_sum[o] += gain * (slow_now * slow_fast + fast_now * fast_fast);
        }
        slow_now *= SLOW;
        fast_now *= FAST;
    }
    double ss = 0, sf = 0, ff = 0;
    EACH(o, WIDTH) slow_sum[o] = fast_sum[o] = 0;
    EACH(i, INPUTS) {
        const double s = slow[i], f = fast[i];
        EACH(o, WIDTH) {
            weights[i][o] = kept * (weights[i][o] + slow_gain[o] * s + fast_gain[o] * f);
            slow_sum[o] += weights[i][o] * (s * slow_now);
            fast_sum[o] += weights[i][o] * (f * fast_now);
        }
    }
    EACH(i, INPUTS) {
        const double s = slow[i] *= slow_now, f = fast[i] *= fast_now;
        ss += s * s, sf += s * f, ff += f * f;
    }
    slow_slow = ss, slow_fast = sf, fast_fast = ff;
    EACH(o, WIDTH) slow_gain[o] = fast_gain[o] = 0;
}

static void prepare(void) {
    srand48(0);
    EACH(i, INPUTS) EACH(o, OUTPUTS) weights[i][o] = 3 * (drand48() - 0.5) / sqrt(INPUTS);
    EACH(i, INPUTS) slow[i] = fast[i] = 0;
    EACH(o, WIDTH) soma[o] = 0;
}

static double distance_from_dense(int steps) {
    ARRAY at_spikes[INPUTS][WIDTH];
    memcpy(at_spikes, weights, sizeof weights);
    prepare();
    EACH(step, steps) {
        EACH(spike, spike_count(step)) slow[spiking(step, spike)] += HEIGHT, fast[spiking(step, spike)] -= HEIGHT;
        EACH(o, WIDTH) dendrite[o] = 0;
        EACH(i, INPUTS) EACH(o, OUTPUTS) dendrite[o] += weights[i][o] * (slow[i] + fast[i]);
        respond();
        EACH(i, INPUTS) EACH(o, OUTPUTS) weights[i][o] = KEPT * weights[i][o] + change[o] * (slow[i] + fast[i]);
        EACH(i, INPUTS) slow[i] *= SLOW, fast[i] *= FAST;
    }
    double distance = 0;
    EACH(i, INPUTS) EACH(o, OUTPUTS) distance = fmax(distance, fabs(weights[i][o] - at_spikes[i][o]));
    return distance;
}

int main(int count, char **arguments) {
    const int steps = (atoi(arguments[1]) + BLOCK - 1) / BLOCK * BLOCK;
    struct timespec start, end;
    prepare();
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (int step = 0; step < steps; step += BLOCK) run_block(step);
    clock_gettime(CLOCK_MONOTONIC, &end);
    const double seconds = end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec);
    printf("%g\n", count > 2 ? distance_from_dense(steps) : seconds / steps);
}
