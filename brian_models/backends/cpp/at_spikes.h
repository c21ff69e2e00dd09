// Synapses that are touched only when their source spikes. It holds no model: the generator reads
// every coefficient from the equations, which it has found to be of this form.
//
//   - Each source has a state z. In a step it passes through stages, each z <- A z, with a jump
//     for the few sources that spike. The matrices are constant, and all sources share them.
//   - The weights are read only through each target's sums, S = sum over sources of w z.
//   - Once a step, w <- (1 + growth) w + gain . z, where growth and gain belong to the target.
//
// S then follows from itself and from G = sum of z z'. A source's weights catch up with the gains
// when it spikes, and all of them at the end of a block of steps, which makes S and G afresh.
// No matrix is inverted or split into modes, so it may be singular, or have equal time constants.
#pragma once
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <utility>
#include <vector>

#include "rig.h"

namespace rig {

#if defined(__AVX512F__)
constexpr int VECTOR_BYTES = 64;
#elif defined(__AVX__)
constexpr int VECTOR_BYTES = 32;
#else
constexpr int VECTOR_BYTES = 16;
#endif

template <class Real> struct VectorOf;
template <> struct VectorOf<double> { typedef double Type __attribute__((vector_size(VECTOR_BYTES))); };
template <> struct VectorOf<float> { typedef float Type __attribute__((vector_size(VECTOR_BYTES))); };

// The update reads the first READ of a source's STATES. It is also where states are referred to:
// "step k" is the moment just before a block's k-th update, and a step's stages follow the update.
template <class Real, int SOURCES, int TARGETS, int STATES, int READ, int STAGES>
class AtSpikes {
public:
    using State = std::array<double, STATES>;
    using Matrix = std::array<State, STATES>;
    struct Stage {
        Matrix matrix;
        State per_spike;  // the jump for each unit of inputs.X
    };

    // A null array stands for the constant 1. With `owns_states`, the sources' own code does not
    // run while this is active. With `always`, it is active whatever that costs.
    AtSpikes(Real* weights, std::array<Real*, STATES> states, std::array<Stage, STAGES> stages,
             bool owns_states, bool always)
        : weights(weights), states(states), stages(stages), owns_states(owns_states), always(always) {
        Matrix rest{};
        for (int m = 0; m < STATES; m++) rest[m][m] = 1;
        powers[0] = rest;
        for (int s = STAGES - 1; s >= 0; s--) {
            to_update[s] = rest;
            rest = product(rest, stages[s].matrix);
        }
        powers[1] = rest;
        for (; longest < LONGEST && is_moderate(powers[longest]); longest++)
            powers[longest + 1] = product(rest, powers[longest]);
        saved.bearable = longest;
        keep(&saved, sizeof saved);
    }

    bool active() const { return saved.active; }

    // Follows a stage whose matrix is not the identity.
    void advance(int stage) {
        if (!active()) return;
        const Matrix& matrix = stages[stage].matrix;
        for (Panel& panel : saved.panels)
            for (int v = 0; v < WIDTH; v++) {
                Vector sums[STATES] = {};
                for (int m = 0; m < STATES; m++)
                    for (int n = 0; n < STATES; n++) sums[m] += Real(matrix[m][n]) * panel.sums[n][v];
                for (int m = 0; m < STATES; m++) panel.sums[m][v] = sums[m];
            }
    }

    // For a stage whose jumps are the stimulus's spikes or levels.
    void add_input(int stage, const Real* levels) {
        const State each = stages[stage].per_spike;
        if (const auto* spikes = input_spikes()) {
            saved.jumps += spikes->size();
            if (!active()) return;
            const State later = product(to_update[stage], each);
            for (int32_t source : *spikes) jump(source, each, later);
        } else {
            for (int i = 0; i < SOURCES; i++) {
                if (levels[i] == 0) continue;
                saved.jumps++;
                if (!active()) continue;
                State change;
                for (int m = 0; m < STATES; m++) change[m] = levels[i] * each[m];
                jump(i, change, product(to_update[stage], change));
            }
        }
        apply_jumps();
    }

    // Around any other stage with jumps: they are what its own code did beyond its matrix.
    void note_states() {
        noted.resize(STATES * size_t(SOURCES), 1);
        for (int m = 0; m < STATES; m++)
            if (states[m]) std::copy_n(states[m], SOURCES, &noted[m * size_t(SOURCES)]);
    }

    void add_changes(int stage) {
        const Matrix matrix = stages[stage].matrix;
        const auto unexplained = [&](int i, int m) {
            double expected = 0, size = 0;
            for (int n = 0; n < STATES; n++) {
                const double term = matrix[m][n] * noted[n * size_t(SOURCES) + i];
                expected += term;
                size += std::abs(term);
            }
            const double change = states[m][i] - expected;
            return std::abs(change) <= ROUNDING * size + std::numeric_limits<Real>::min() ? 0 : change;
        };
        changed.assign(SOURCES, 0);
        for (int m = 0; m < STATES; m++)
            if (states[m])
                for (int i = 0; i < SOURCES; i++) changed[i] |= unexplained(i, m) != 0;
        for (int i = 0; i < SOURCES; i++) {
            if (!changed[i]) continue;
            saved.jumps++;
            if (!active()) continue;
            State change{};
            for (int m = 0; m < STATES; m++) change[m] = states[m] ? unexplained(i, m) : 0;
            jump(i, change, product(to_update[stage], change));
        }
        apply_jumps();
    }

    void copy_sums(int state, Real* out) const {
        for (int p = 0; p < PANELS; p++)
            std::memcpy(out + p * SPAN, saved.panels[p].sums[state], targets_in(p) * sizeof(Real));
    }

    // Just before the update. It may end a block, and take the work over from the dense loops or
    // give it back. `settle` brings the dense loops' weights up to date.
    void choose_path(void (*settle)()) {
        const bool is_due = saved.steps >= saved.length || saved.jumps >= SOURCES || saved.out_of_range;
        if (is_due) begin_block(settle);
        saved.steps++;
    }

    // A null array is all 0.
    void update(const Real* growth, std::array<const Real*, READ> gains) {
        const int k = saved.updates++;
        Mask out_of_range{};
        for (int p = 0; p < PANELS; p++) {
            Panel& panel = saved.panels[p];
            for (int v = 0; v < WIDTH; v++) {
                const int first = p * SPAN + v * LANES;
                const Vector grows = loaded(growth, first);
                // Weights are kept divided by `scale`, so it must never be quite 0.
                Vector scale = panel.scale[v] + panel.scale[v] * grows;
                scale += (Vector)((Mask)(Vector{} + Real(1e-20)) & (scale == 0));
                panel.scale[v] = scale;
                out_of_range |= (scale * scale < Real(1e-12)) | (scale * scale > Real(1e12));
                for (int m = 0; m < STATES; m++) panel.sums[m][v] += grows * panel.sums[m][v];
                for (int r = 0; r < READ; r++) {
                    const Vector gain = loaded(gains[r], first), scaled = gain / scale;
                    panel.gains[k][r][v] = scaled;
                    for (int m = 0; m < STATES; m++) {
                        panel.sums[m][v] += gain * Real(saved.gram[r][m]);
                        panel.learnt[m][v] += scaled * Real(powers[k][r][m]);
                    }
                }
            }
        }
        const Mask none{};
        saved.out_of_range = std::memcmp(&out_of_range, &none, sizeof none);
        saved.gram = product(powers[1], transposed(product(powers[1], saved.gram)));
    }

    // These two write the true values to the network's arrays, and leave the run as it is.
    __attribute__((noinline)) void publish_weights() {
        if (!active()) return;
        for (int p = 0; p < PANELS; p++)
            catch_up(p, [&](int i, const Row& row) {
                for (int j = 0; j < targets_in(p); j++)
                    weights[size_t(p * SPAN + j) * SOURCES + i] = row[j / LANES][j % LANES];
            });
    }

    // After the step's update, or with `back` 0 just before it.
    __attribute__((noinline)) void publish_states(int back = 1) {
        if (!active() || !owns_states) return;
        for (int i = 0; i < SOURCES; i++) {
            const State state = product(powers[saved.updates - back - saved.stamps[i]], state_of(i));
            for (int m = 0; m < STATES; m++)
                if (states[m]) states[m][i] = state[m];
        }
    }

private:
    using Vector = typename VectorOf<Real>::Type;
    using Mask = decltype(Vector{} == Vector{});

    // The targets are split into panels, which fit in the registers and share nothing.
    static constexpr int LANES = VECTOR_BYTES / sizeof(Real), VECTORS = (TARGETS + LANES - 1) / LANES;
    static constexpr int PANELS = (VECTORS + 7) / 8, WIDTH = (VECTORS + PANELS - 1) / PANELS, SPAN = WIDTH * LANES;
    static constexpr int LONGEST = 192, DENSE_STEPS = 32;  // between two choices of the path
    static constexpr double ROUNDING = 16 * std::numeric_limits<Real>::epsilon();
    using Row = std::array<Vector, WIDTH>;

    struct Panel {
        Vector sums[STATES][WIDTH], scale[WIDTH];
        Vector learnt[STATES][WIDTH];  // a weight's change so far, for each unit of state at step 0
        Vector gains[LONGEST][READ][WIDTH];
        Row rows[SOURCES];  // each as it was at its source's stamp
    };

    struct Saved {
        Panel panels[PANELS];
        double states[STATES][SOURCES];  // each at its stamp
        int32_t stamps[SOURCES];         // the step of the source's last jump in this block, or 0
        Matrix gram;
        double chance;  // of a jump, for one source in one step
        int64_t jumps;
        int steps, updates, length, bearable;
        bool active, out_of_range;
    };

    struct Jump {
        int32_t source, stamp;
        State before, change;
    };

    State state_of(int i) const {
        State state;
        for (int m = 0; m < STATES; m++) state[m] = saved.states[m][i];
        return state;
    }

    // `later` is what the change will have become by the next update.
    void jump(int32_t i, const State& change, const State& later) {
        const Jump own{i, saved.stamps[i], state_of(i), change};
        waiting.push_back(own);
        const State state = product(powers[saved.updates - own.stamp], own.before);
        for (int m = 0; m < STATES; m++) {
            for (int n = 0; n < STATES; n++) saved.gram[m][n] += state[m] * later[n] + later[m] * (state[n] + later[n]);
            saved.states[m][i] = state[m] + later[m];
        }
        saved.stamps[i] = saved.updates;
    }

    void apply_jumps() {
        if (waiting.empty()) return;
        for_panels(waiting.size(), [this](int p) { apply_jumps(saved.panels[p]); });
        waiting.clear();
    }

    void apply_jumps(Panel& panel) const {
        constexpr size_t AHEAD = 4;
        Vector added[STATES][WIDTH] = {};
        for (size_t n = 0; n < waiting.size(); n++) {
            if (WIDTH > 2 && n + AHEAD < waiting.size())
                for (const Vector& part : panel.rows[waiting[n + AHEAD].source]) __builtin_prefetch(&part, 1);
            const Jump& own = waiting[n];
            Row row = panel.rows[own.source];
            if (!own.stamp)
                for (int m = 0; m < STATES; m++)
                    for (int v = 0; v < WIDTH; v++) row[v] += Real(own.before[m]) * panel.learnt[m][v];
            else
                for (int k = own.stamp; k < saved.updates; k++)
                    for (int r = 0; r < READ; r++) {
                        const Real value = dot(powers[k - own.stamp][r], own.before);
                        for (int v = 0; v < WIDTH; v++) row[v] += value * panel.gains[k][r][v];
                    }
            panel.rows[own.source] = row;
            for (int m = 0; m < STATES; m++)
                for (int v = 0; v < WIDTH; v++) added[m][v] += Real(own.change[m]) * row[v];
        }
        for (int m = 0; m < STATES; m++)
            for (int v = 0; v < WIDTH; v++) panel.sums[m][v] += panel.scale[v] * added[m][v];
    }

    // Hands each source's true weights to `use`.
    template <class Use> void catch_up(int p, Use use) {
        const Panel& panel = saved.panels[p];
        auto& since = changes_since[p];
        for (Row& row : since[saved.updates]) row = Row{};
        for (int k = saved.updates - 1; k >= 0; k--)
            for (int m = 0; m < STATES; m++)
                for (int v = 0; v < WIDTH; v++) {
                    Vector change = m < READ ? panel.gains[k][m < READ ? m : 0][v] : Vector{};
                    for (int n = 0; n < STATES; n++) change += Real(powers[1][n][m]) * since[k + 1][n][v];
                    since[k][m][v] = change;
                }
        for (int i = 0; i < SOURCES; i++) {
            Row row = panel.rows[i];
            for (int m = 0; m < STATES; m++)
                for (int v = 0; v < WIDTH; v++) row[v] += Real(saved.states[m][i]) * since[saved.stamps[i]][m][v];
            for (int v = 0; v < WIDTH; v++) row[v] *= panel.scale[v];
            use(i, row);
        }
    }

    __attribute__((noinline)) void begin_block(void (*settle)()) {
        const double weight = std::min(saved.steps / 64.0, 1.0);
        if (saved.steps) saved.chance += weight * (double(saved.jumps) / SOURCES / saved.steps - saved.chance);
        saved.bearable = saved.out_of_range ? saved.steps : std::min(saved.bearable + 1 + saved.bearable / 8, longest);
        const double best = std::cbrt(3 * pass_cost() / CATCH_UP_COST / (saved.chance * saved.chance + 1e-12));
        const int length = std::clamp<double>(best, 1, saved.bearable);
        const bool is_worth_it = always || cost(length) < (active() ? 1 : 0.8) * dense_cost();
        if (!is_worth_it) {
            publish_weights();
            publish_states(0);
        } else {
            if (!active()) take_over(settle);
            start_afresh();
        }
        saved.active = is_worth_it;
        saved.length = is_worth_it ? length : DENSE_STEPS;
        saved.steps = saved.updates = saved.jumps = saved.out_of_range = 0;
    }

    __attribute__((noinline, cold)) void take_over(void (*settle)()) {
        settle();
        std::fill_n(saved.stamps, SOURCES, 0);
        for (int p = 0; p < PANELS; p++) {
            for (Vector& scale : saved.panels[p].scale) scale = Vector{} + 1;
            for (int i = 0; i < SOURCES; i++)
                for (int j = 0; j < targets_in(p); j++)
                    saved.panels[p].rows[i][j / LANES][j % LANES] = weights[size_t(p * SPAN + j) * SOURCES + i];
        }
    }

    void start_afresh() {
        double(*const now)[SOURCES] = reinterpret_cast<double(*)[SOURCES]>(states_now.data());
        if (active() && owns_states)
            for (int i = 0; i < SOURCES; i++) {
                const State state = product(powers[saved.updates - saved.stamps[i]], state_of(i));
                for (int m = 0; m < STATES; m++) now[m][i] = state[m];
            }
        else
            for (int m = 0; m < STATES; m++)
                if (states[m]) std::copy_n(states[m], SOURCES, now[m]);
                else std::fill_n(now[m], SOURCES, 1);
        for_panels(SOURCES, [&](int p) {
            Panel& panel = saved.panels[p];
            Vector sums[STATES][WIDTH] = {};
            catch_up(p, [&](int i, const Row& row) {
                panel.rows[i] = row;
                for (int m = 0; m < STATES; m++)
                    for (int v = 0; v < WIDTH; v++) sums[m][v] += Real(now[m][i]) * row[v];
            });
            std::memcpy(panel.sums, sums, sizeof sums);
            std::memset(panel.learnt, 0, sizeof panel.learnt);
            for (Vector& scale : panel.scale) scale = Vector{} + 1;
        });
        for (int m = 0; m < STATES; m++)
            for (int n = 0; n <= m; n++) {
                double sum = 0;
                for (int i = 0; i < SOURCES; i++) sum += now[m][i] * now[n][i];
                saved.gram[m][n] = saved.gram[n][m] = sum;
            }
        std::memcpy(saved.states, now, sizeof saved.states);
        std::fill_n(saved.stamps, SOURCES, 0);
    }

    // Threads share the panels, if each has enough rows to pay for waking it.
    template <class Work> static void for_panels(size_t rows, Work work) {
#ifdef _OPENMP
        if (PANELS > 1 && rows * VECTORS >= 800) {
            #pragma omp parallel for schedule(static)
            for (int p = 0; p < PANELS; p++) work(p);
            return;
        }
#endif
        for (int p = 0; p < PANELS; p++) work(p);
    }

    // In processor cycles, roughly. They come from counts and not from a clock, so that a run repeats.
    static constexpr bool IS_CACHED = sizeof(Real) * double(SOURCES) * TARGETS < 1e6;
    static constexpr double STREAM_COST = IS_CACHED ? 1.5 : 4, CATCH_UP_COST = 3 + 0.6 * READ * VECTORS;
    static constexpr double pass_cost() { return 3 * STATES + VECTORS * (STREAM_COST + 0.5 * STATES); }

    double dense_cost() const {
        return double(SOURCES) / LANES * (TARGETS * STREAM_COST + owns_states * 2 * STATES);
    }

    double cost(int length) const {
        const double jumps = saved.chance * length, missed = std::min(jumps * jumps / 6, 1.0);
        const double each_jump = 15 * STATES + VECTORS * (2 * STREAM_COST + STATES);
        const double each_step = 40 + VECTORS * (10 + 3 * STATES * STATES);
        return each_step + SOURCES * (pass_cost() / length + saved.chance * each_jump + missed * CATCH_UP_COST);
    }

    static constexpr int targets_in(int p) { return std::max(std::min(SPAN, TARGETS - p * SPAN), 0); }

    static Vector loaded(const Real* values, int first) {
        Vector vector{};
        if (values && first + LANES <= TARGETS) std::memcpy(&vector, values + first, sizeof vector);
        else if (values && first < TARGETS) vector = last_lanes(values + first, std::make_index_sequence<LANES>());
        return vector;
    }

    // In registers: a vector that was stored in pieces is slow to load.
    template <size_t... LANE> static Vector last_lanes(const Real* values, std::index_sequence<LANE...>) {
        return Vector{(LANE < TARGETS % LANES ? values[LANE] : 0)...};
    }

    static double dot(const State& first, const State& second) {
        double sum = 0;
        for (int m = 0; m < STATES; m++) sum += first[m] * second[m];
        return sum;
    }

    static State product(const Matrix& matrix, const State& state) {
        State result;
        for (int m = 0; m < STATES; m++) result[m] = dot(matrix[m], state);
        return result;
    }

    static Matrix transposed(const Matrix& matrix) {
        Matrix result;
        for (int m = 0; m < STATES; m++)
            for (int n = 0; n < STATES; n++) result[m][n] = matrix[n][m];
        return result;
    }

    static Matrix product(const Matrix& first, const Matrix& second) {
        Matrix result = transposed(second);
        for (State& column : result) column = product(first, column);
        return transposed(result);
    }

    // The powers of an unstable filter would overflow before the states do.
    static bool is_moderate(const Matrix& matrix) {
        for (int m = 0; m < STATES; m++)
            if (std::abs(matrix[m][m]) > 1e6) return false;
        return true;
    }

    Real* const weights;
    const std::array<Real*, STATES> states;
    const std::array<Stage, STAGES> stages;
    const bool owns_states, always;
    Matrix powers[LONGEST + 1], to_update[STAGES];
    int longest = 1;
    Saved saved{};
    Row changes_since[PANELS][LONGEST + 1][STATES];  // as `learnt`, but from each step on
    std::array<double, STATES * size_t(SOURCES)> states_now;
    std::vector<Jump> waiting;
    std::vector<Real> noted;
    std::vector<int32_t> changed;
};

}  // namespace rig
