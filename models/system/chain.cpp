#include "system/chain.hpp"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <cmath>
#include <queue>
#include <unordered_map>

#include "common/transient_chain.hpp"

namespace rarely::models {
namespace {

constexpr std::size_t most_starts = 4096;
/// Of the states that are kept while the chain grows: about 200 MB.
constexpr std::size_t most_numbers = 25'000'000;
/// Up to here elimination is quick whatever the chain.
constexpr std::size_t few_states = 300;
/// A long-run law takes about this many passes over the moves.
constexpr double usual_sweeps = 60;

}  // namespace

double longest_recovery(const System& system) {
    double work = 0;
    double load = 0;
    for (std::size_t node = 0; node < system.components.size(); ++node) {
        const System::Component& own = system.components[node];
        for (const std::size_t failed : own.victims.empty() ? std::vector{node} : own.victims) {
            const System::Component& victim = system.components[failed];
            const double time = victim.repair.ends() ? static_cast<double>(victim.copies) * victim.repair.mean() : 0;
            work += time;
            load += own.life.rate * time;
        }
    }
    return load < 1 ? work / (1 - load) : HUGE_VAL;
}

/// Dijkstra's algorithm, on the chance of the likeliest path to each state.
class SystemChain::Explorer {
public:
    Explorer(SystemChain& chain, const std::vector<Output>& outputs)
        : chain_(chain), dynamics_(chain.system_), outputs_(outputs) {
        Outcome all_down;
        for (const Output& output : outputs)
            all_down.push_back(static_cast<std::uint32_t>(chain.system_.copies(output.node)));
        chain.outcomes_ = {all_down, all_down};
        chain.outcome_of_ = {left_out, fatal};
        chain.moves_.resize(2);
        found_ = {{{}, 1, left_out}, {{}, 1, fatal}};
    }

    bool add_starts() {
        const System& system = chain_.system_;
        chain_.starts_ = {{0, 1, dynamics_.start()}};
        for (std::size_t component = 0; component < system.components.size(); ++component) {
            const System::Component& own = system.components[component];
            if (own.probability == 0) continue;
            if (chain_.starts_.size() * (own.copies + 1) > most_starts) return false;
            const boost::math::binomial law(static_cast<double>(own.copies), own.probability);
            for (Start start : std::exchange(chain_.starts_, {})) {
                for (const double before = start.probability; start.down[component] <= own.copies;
                     ++start.down[component]) {
                    start.probability = before * pdf(law, start.down[component]);
                    if (start.probability > 0) chain_.starts_.push_back(start);
                }
            }
        }
        for (Start& start : chain_.starts_) {
            dynamics_.settle(start.down);
            start.state = find(start.down, start.probability);
        }
        return true;
    }

    void grow(std::size_t most_states, const Run& run) {
        const std::size_t width = dynamics_.start().size() + 32;
        while (!open_.empty() && chain_.moves_.size() < most_states && found_.size() * width < most_numbers) {
            const std::size_t next = open_.top().second;
            open_.pop();
            if (chain_.moves_.size() % 256 == 0) run.poll();
            if (found_[next].number == left_out) expand(next);
        }
        for (Start& start : chain_.starts_) start.state = found_[start.state].number;
        for (std::vector<Move>& moves : chain_.moves_) {
            for (Move& move : moves) move.to = static_cast<std::uint32_t>(found_[move.to].number);
        }
        chain_.is_complete_ = chain_.moves_.size() == found_.size();
    }

private:
    struct Found {
        Dynamics::State state;
        double chance = 0;
        /// In the chain.
        std::size_t number = left_out;
    };

    std::size_t find(const Dynamics::State& state, double chance) {
        if (std::ranges::any_of(outputs_,
                                [&](const Output& output) { return output.is_fatal && state[output.node] > 0; }))
            return fatal;
        const auto [entry, fresh] = indices_.try_emplace(dynamics_.key(state), found_.size());
        if (fresh) found_.push_back({state, -1});
        Found& own = found_[entry->second];
        if (own.number == left_out && chance > own.chance) open_.emplace(own.chance = chance, entry->second);
        return entry->second;
    }

    void expand(std::size_t index) {
        const System& system = chain_.system_;
        const Dynamics::State state = std::move(found_[index].state);
        found_[index].number = chain_.moves_.size();
        Outcome outcome;
        for (const Output& output : outputs_) outcome.push_back(state[output.node]);
        const auto [entry, fresh] = outcome_numbers_.try_emplace(outcome, chain_.outcomes_.size());
        if (fresh) chain_.outcomes_.push_back(outcome);
        chain_.outcome_of_.push_back(entry->second);

        std::vector<Move>& moves = chain_.moves_.emplace_back();
        const auto count = static_cast<std::uint32_t>(system.components.size());
        double total = 0;
        for (std::uint32_t i = 0; i < count; ++i) {
            const System::Component& own = system.components[i];
            const Move failure{i, i, own.life.rate * dynamics_.ageing(state, i)};
            const Move repair{i, count, own.repair.rate * static_cast<double>(dynamics_.in_repair(state, i))};
            for (const Move& move : {failure, repair}) {
                if (move.rate > 0) total += moves.emplace_back(move).rate;
            }
        }
        // In a short mission, the likeliest thing is that nothing happens.
        if (system.mission > 0) total = std::max(total, 1 / system.mission);
        for (Move& move : moves) {
            next_ = state;
            move.failing < count ? dynamics_.fail(next_, move.to) : dynamics_.mend(next_, move.to);
            move.to = static_cast<std::uint32_t>(find(next_, found_[index].chance * move.rate / total));
        }
    }

    SystemChain& chain_;
    Dynamics dynamics_;
    const std::vector<Output>& outputs_;
    std::vector<Found> found_;
    std::unordered_map<std::u32string, std::size_t> indices_;
    std::priority_queue<std::pair<double, std::size_t>> open_;
    std::map<Outcome, std::size_t> outcome_numbers_;
    Dynamics::State next_;
};

std::optional<SystemChain> SystemChain::of(const System& system, const std::vector<Output>& outputs,
                                           std::size_t most_states, const Run& run) {
    if (std::ranges::any_of(system.components,
                            [](const System::Component& own) { return own.life.law || own.repair.law; }))
        return std::nullopt;
    SystemChain chain;
    chain.system_ = system;
    Explorer explorer(chain, outputs);
    if (!explorer.add_starts()) return std::nullopt;
    explorer.grow(most_states, run);
    return chain;
}

MarkovChain SystemChain::changed(Change change) const {
    MarkovChain chain(moves_.size());
    for (std::size_t state = 0; state < chain.size(); ++state) {
        for (const auto& [to, failing, rate] : moves_[state]) {
            if (to != state) chain[state].push_back({to, failing == change.component ? rate * change.factor : rate});
        }
    }
    return chain;
}

double SystemChain::work() const {
    if (system_.measure == Measure::unreliability) return transient_work(changed({}), system_.mission);
    double count = 0;
    for (const std::vector<Move>& moves : moves_) count += static_cast<double>(moves.size());
    return usual_sweeps * count;
}

std::optional<std::vector<std::vector<double>>> SystemChain::laws(std::size_t points, Change change,
                                                                  const Run& run) const {
    if (system_.measure != Measure::unreliability) {
        const std::optional<std::vector<double>> law = long_run(changed(change), run);
        return law ? std::optional(std::vector<std::vector<double>>{*law}) : std::nullopt;
    }
    const System::Component& own = system_.components[change.component];
    std::vector<double> start(moves_.size());
    for (const auto& [state, probability, down] : starts_) {
        const double count = down[change.component];
        const double up = own.probability < 1 ? (1 - own.probability * change.factor) / (1 - own.probability) : 1;
        start[state] +=
            probability * std::pow(change.factor, count) * std::pow(up, static_cast<double>(own.copies) - count);
    }
    return transient_law(changed(change), {start, outcome_of_, outcomes_.size(), system_.mission, points}, run);
}

// The two special states lead straight back to the start, which is the first of the others.
std::optional<std::vector<double>> SystemChain::long_run(MarkovChain chain, const Run& run) const {
    constexpr std::size_t special = 2;
    chain.erase(chain.begin(), chain.begin() + special);
    if (chain.empty()) return std::nullopt;
    std::vector<std::array<double, special>> exits(chain.size());
    for (std::size_t state = 0; state < chain.size(); ++state) {
        for (Transition& move : chain[state]) {
            if (move.to < special) exits[state][move.to] += move.rate;
            move.to = std::max(move.to, special) - special;
        }
    }
    std::optional<std::vector<double>> shares = chain.size() > few_states ? law_by_cycles(chain, run) : std::nullopt;
    if (!shares) shares = stationary_law(chain, run);
    if (!shares) return std::nullopt;
    std::vector<double> law(outcomes_.size());
    for (std::size_t state = 0; state < chain.size(); ++state) {
        law[outcome_of_[state + special]] += (*shares)[state];
        for (const std::size_t exit : {left_out, fatal}) law[exit] += (*shares)[state] * exits[state][exit];
    }
    if (system_.measure == Measure::unavailability && law[left_out] > 0)
        law[left_out] = std::min(law[left_out] * longest_recovery(system_), 1.0);
    return law;
}

}  // namespace rarely::models
