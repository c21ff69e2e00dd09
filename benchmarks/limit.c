// Each model's core arithmetic, fused by hand: what generated code can hope to approach.
// It has no inhibition, STDP, sliding window, reservoir input or feedback, and draws no noise.
// Build with -DINPUTS= and -DOUTPUTS= for MRIL, or -DNEURONS= for two reservoirs; and -DREAL=.
// Given a number of steps, it prints the seconds that one takes.
#include <stdio.h>
#include <stdlib.h>
#include <tgmath.h>
#include <time.h>

typedef REAL real;
#define ARRAY static _Alignas(64) real
#define PADDED(length) (((length) + 15) / 16 * 16)
#define EACH(index, count) for (int index = 0; index < (count); index++)
enum { TOGETHER = 5 };  // rows in one loop; it divides every size that is timed

static real centred(void) { return drand48() - 0.5; }

#ifdef INPUTS
enum { WIDTH = PADDED(INPUTS) };
ARRAY weights[OUTPUTS][WIDTH], current[WIDTH], potentials[2][WIDTH], soma[OUTPUTS], dendrite[OUTPUTS], change[OUTPUTS];

static void prepare(void) { EACH(o, OUTPUTS) EACH(i, INPUTS) weights[o][i] = 3 * centred() / sqrt(INPUTS); }

static real advance(unsigned step) {
    real *restrict now = potentials[step % 2], *restrict before = potentials[1 - step % 2];
    EACH(spike, INPUTS / 200) current[(step * 2654435761u + spike * 199u) % INPUTS] += (real)0.33;
    EACH(i, WIDTH) {
        now[i] = (real)0.93 * before[i] + current[i];
        current[i] *= (real)0.8;
    }
    for (int first = 0; first < OUTPUTS; first += TOGETHER) {
        real sums[TOGETHER] = {0};
        EACH(i, WIDTH) EACH(row, TOGETHER) {
            real *weight = &weights[first + row][i];
            *weight = (real)0.999995 * *weight + change[first + row] * before[i];
            sums[row] += *weight * now[i];
        }
        EACH(row, TOGETHER) dendrite[first + row] = sums[row];
    }
    EACH(o, OUTPUTS) {
        soma[o] = (real)0.23 * soma[o] + (real)0.7 * dendrite[o];
        const real rate = 1 / (1 + exp(3 - 15 * soma[o])), guess = 1 / (1 + exp(3 - 5 * dendrite[o]));
        change[o] = (real)5e-6 * (1 - guess) * (rate - guess);
    }
    return soma[0];
}
#else
enum { WIDTH = PADDED(NEURONS), KICKS = 4096 };
ARRAY coupling[2][NEURONS][WIDTH], inverse[2][NEURONS][WIDTH], kicks[KICKS + WIDTH];
ARRAY state[2][WIDTH], rates[2][WIDTH], gain[2][WIDTH], readout[2][WIDTH], product[WIDTH];

static void prepare(void) {
    EACH(k, KICKS + WIDTH) kicks[k] = centred();
    EACH(m, 2) EACH(i, NEURONS) EACH(j, NEURONS) {
        coupling[m][i][j] = 5 * centred() / sqrt(NEURONS);
        inverse[m][i][j] = (i == j) / 100.;
    }
}

// Into `product`. With `loss`, the matrix first loses that vector's outer product, in the same pass.
static inline void multiply(real (*restrict matrix)[WIDTH], const real *restrict vector, const real *restrict loss) {
    for (int first = 0; first < NEURONS; first += TOGETHER) {
        real sums[TOGETHER] = {0};
        EACH(j, WIDTH) EACH(row, TOGETHER) {
            if (loss) matrix[first + row][j] -= loss[first + row] * loss[j];
            sums[row] += matrix[first + row][j] * vector[j];
        }
        EACH(row, TOGETHER) product[first + row] = sums[row];
    }
}

static real advance(unsigned step) {
    EACH(m, 2) {
        const real *kick = kicks + (2 * step + m) * 2654435761u % KICKS;
        multiply(coupling[m], rates[m], NULL);
        EACH(i, NEURONS) state[m][i] += (real)0.1 * (product[i] - state[m][i]) + kick[i];
        EACH(i, NEURONS) rates[m][i] = tanh(state[m][i]);
        if (step % 2) continue;
        multiply(inverse[m], rates[m], gain[m]);
        real norm = 1;
        EACH(i, NEURONS) norm += product[i] * rates[m][i];
        EACH(i, NEURONS) {
            gain[m][i] = product[i] / sqrt(norm);
            readout[m][i] -= product[i] * (real)0.01 / norm;
        }
    }
    return readout[0][0] + readout[1][0];
}
#endif

int main(int count, char **arguments) {
    const unsigned steps = atoi(arguments[1]);
    volatile real result;
    struct timespec start, stop;
    prepare();
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (unsigned step = 0; step < steps; step++) result = advance(step);
    clock_gettime(CLOCK_MONOTONIC, &stop);
    printf("%g\n", (stop.tv_sec - start.tv_sec + 1e-9 * (stop.tv_nsec - start.tv_nsec)) / steps);
}
