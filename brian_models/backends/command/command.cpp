// The command line of an exported project. It turns what is asked for into an input folder for
// the rig, before the first step, and so takes no part in the simulation.
#include "rig/sources.h"

#include "initial.h"
#include "recordings.h"
#include "stimulus.h"

namespace command {
namespace {

const char* const HELP = R"(Usage: ./main [NAME=VALUE ...] [OPTION ...]

Tests the network, trains it, and tests it again. Values are in SI units: 50 ms is 0.05.

  NAME=VALUE            a parameter of the model: README.md lists them
  noise_seed=N          other initial weights and Poisson spikes
  duration=SECONDS      training time, from 0 up. Past the exported time, the training
                        stimulus is played again, with new Poisson spikes
  test_duration=SECONDS the length of each test, likewise

  --spikes FILE         your spikes as the stimulus: a table with the header input,time.
                        Inputs count from 0, and times are in seconds
  --levels FILE         your signal, for a model of rate neurons: a table or .npy file with
                        a column for each input and a row for each time step. If a table has
                        a column headed time, in seconds, each row holds until the next
                        Either file is played once in each test, and over and over in training
  --initial G.V=FILE    starting values of a variable, such as feedforward.w=w0.npy: a .npy
                        file, a table or one number. Weights have a row for each target neuron
  --initial DIR         start from the state in which an earlier output ended
  --record WHAT         also record outputs.u, outputs.spikes or feedforward.w@1s. README.md
                        says how to pick indices, a phase or a span of time
                        --initial and --record may be repeated. input/variables.txt has the names

  --output DIR          where to write, by default output
  --input DIR           where the exported input is, by default input
  --reuse               do nothing if DIR holds the finished output of this very command
  --overwrite           replace an earlier output even if you have edited it
  --no-checkpoints      save no checkpoints. With them, the same command goes on after a stop
  --help                print this

To change the equations, a size or the time step, export again.
The exit status is 0 for a whole run, 2 for input that is refused, and 1 if the run fails.
)";

struct Request {
    Words others, initial, record;
    string table, table_kind;  // "spikes" or "levels"
    std::vector<std::pair<string, double>> lengths;

    explicit Request(const Words& given) {
        Words words;
        for (const string& word : given) {
            const size_t equals = starts_with(word, "--") ? word.find('=') : string::npos;
            words.push_back(word.substr(0, equals));
            if (equals != string::npos) words.push_back(word.substr(equals + 1));
        }
        for (size_t i = 0; i < words.size(); i++) {
            const string word = words[i], name = word.substr(0, word.find('='));
            const auto value = [&] {
                if (++i == words.size() || words[i].empty() || starts_with(words[i], "--")) refuse(word + " needs a value. See ./main --help.");
                return words[i];
            };
            if (word == "--help" || word == "-h") std::fputs(HELP, stdout), std::exit(0);
            else if (word == "--initial") initial.push_back(value());
            else if (word == "--record") record.push_back(value());
            else if (word == "--spikes" || word == "--levels") {
                if (!table.empty()) refuse("Give one table, with --spikes or --levels.");
                table_kind = word.substr(2), table = value();
            } else if (word == "--input" || word == "--output") others.insert(others.end(), {word, value()});
            else if (name != word && (name == "duration" || name == "test_duration"))
                lengths.push_back({name, rig::number(name, word.substr(name.size() + 1))});
            else others.push_back(word);
        }
    }

    bool changes_stimulus() const { return !table.empty() || !lengths.empty(); }
};

bool is_test(const Phase& phase) { return phase.name == "before" || phase.name == "test"; }

void set_length(rig::Settings& settings, Plan& plan, const string& name, double seconds, bool has_table) {
    const bool of_tests = name == "test_duration";
    if (seconds < 0) refuse(name + " must be at least 0.");
    const int64_t steps = plan.steps_in(seconds, name);
    if (of_tests && steps < 2) refuse("test_duration must span at least two time steps.");
    settings.check_limits({name, seconds});
    bool found = false;
    for (Phase& phase : plan.phases) {
        if (phase.follows != name && !(of_tests && has_table && is_test(phase))) continue;
        phase.steps = std::nearbyint(double(steps) / phase.period) * phase.period;
        found = true;
    }
    if (!found) refuse(name + " is fixed in this project: export again to change it.");
    note(settings, name, shown(seconds, 17));
}

// Says which phases outlast what was exported of them.
void note_replay(rig::Settings& settings, const Plan& plan) {
    for (const Phase& phase : plan.phases) {
        if (phase.steps <= phase.exported_steps) continue;
        if (!phase.exported_steps) refuse("This project was exported without " + phase.name + ", so it has no stimulus for that. Export again.");
        if (phase.name == "before") continue;
        const string how = "the exported " + shown(phase.exported_steps * plan.dt) + " s, played again and again" +
                           (plays_levels(settings.input) ? "" : " with new Poisson spikes");
        note(settings, "note:" + phase.name + "_stimulus", how);
        std::printf("The %s stimulus is %s.\n", phase.name.c_str(), how.c_str());
    }
}

// Makes each test as long as the table, and leaves no training but on it.
Clip read_table(rig::Settings& settings, Plan& plan, const Request& request, size_t inputs) {
    const bool levels = plays_levels(settings.input);
    if (levels != (request.table_kind == "levels"))
        refuse(levels ? "This network takes levels, not spikes: give a table with --levels. See ./main --help."
                      : "This network takes spikes, not levels: give a table with --spikes. See ./main --help.");
    const Clip clip = levels ? read_levels(request.table, inputs, plan.dt) : read_spikes(request.table, inputs, plan.dt);
    settings.users_files.push_back(request.table);
    note(settings, "note:" + request.table_kind, levels ? described(request.table, clip.levels) : described(request.table, clip.spikes));
    for (Phase& phase : plan.phases) {
        if (is_test(phase)) phase.steps = std::max<int64_t>(clip.steps, 2);
        else if (phase.trains && phase.name != "training" && phase.steps) {
            phase.steps = 0;
            note(settings, "note:" + phase.name + "_stimulus", "left out");
        }
        phase.period = 1;
    }
    note(settings, "table_seconds", shown(std::max<int64_t>(clip.steps, 2) * plan.dt, 15));
    return clip;
}

void say_passes(const Plan& plan, const string& table, int64_t steps) {
    for (const Phase& phase : plan.phases)
        if (phase.name == "training")
            std::printf("%s lasts %s s. Training lasts %s s, which is %s passes through it.\n", table.c_str(), shown(steps * plan.dt).c_str(),
                        shown(phase.steps * plan.dt).c_str(), shown(double(phase.steps) / steps, 4).c_str());
}

void read_command(rig::Settings& settings, const Words& arguments) {
    const Request request(arguments);
    settings.read(request.others);
    if (!request.changes_stimulus() && request.initial.empty() && request.record.empty()) return;

    Plan plan(settings);
    const std::vector<Variable> variables = read_variables(settings);
    const size_t inputs = find(variables, "inputs.X", settings.input).size();
    const bool has_table = !request.table.empty();
    Clip clip = has_table ? read_table(settings, plan, request, inputs) : Clip();
    for (const auto& [name, seconds] : request.lengths) set_length(settings, plan, name, seconds, has_table);
    if (plan.steps() > MAX_STEPS) refuse("The run would last " + shown(plan.steps() * plan.dt) + " s, and the limit is " + shown(MAX_STEPS * plan.dt) + " s.");
    if (!plan.steps()) refuse("The run would have no steps at all.");
    settings.parameter("steps").value = plan.steps();
    for (size_t i = 0; i < plan.phases.size(); i++) note(settings, "phase:" + to_string(i), to_string(plan.phases[i].steps));

    const Scratch scratch(settings.input);
    Recordings recordings(settings, plan, variables);
    if (request.changes_stimulus()) recordings.follow_phases(has_table);
    recordings.add(request.record, plays_levels(settings.input));
    recordings.check_size(std::any_of(plan.phases.begin(), plan.phases.end(),
                                      [](const Phase& phase) { return is_test(phase) && phase.steps > phase.exported_steps; }));
    scratch.write("recordings.txt", recordings.rows);
    if (!request.initial.empty()) Initial(settings, variables, scratch).apply(request.initial);
    if (has_table) {
        say_passes(plan, request.table, clip.steps);
        write_clip(std::move(clip), inputs, plan, scratch);
    } else if (request.changes_stimulus()) {
        note_replay(settings, plan);
        write_exported(settings.input, plan, scratch);
    }
    settings.input = Scratch::folder;
    settings.release_input = Scratch::remove;
}

const bool is_registered = (rig::read_command = read_command);

}  // namespace
}  // namespace command
