#include "network/service_reading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "network/failures.hpp"
#include "rarely/text.hpp"

namespace rarely::models {
namespace {

using Source = LinkSources::Source;

constexpr std::size_t most_capacities = 1000;
/// Of all links together. Each value is a part of its own to the samplers.
constexpr std::size_t most_capacities_in_all = 2'000'000;
constexpr std::size_t most_risk_members = 5'000'000;

Network::Capacity read_capacity(const Node& node) {
    if (!node.is_map()) return {{node.non_negative(), 1}};
    const Distribution law = read_distribution(node);
    Network::Capacity capacity(law->atoms().begin(), law->atoms().end());
    std::erase_if(capacity, [](const Atom& atom) { return atom.probability <= 0; });
    if (capacity.empty() || capacity.size() > most_capacities)
        node.fail("a random capacity is a categorical distribution of at most 1000 values");
    if (capacity[0].value < 0) node.fail("a capacity cannot be negative");
    return capacity;
}

std::optional<Node> listed_value(const Source& source, std::string_view key) {
    return source.item != nullptr && source.item->is_map() ? source.item->find(key) : std::nullopt;
}

class ServiceReader {
public:
    ServiceReader(const Node& model, const LinkSources& sources, const NodeNames& names, LabelledNetwork& result)
        : model_(model), sources_(sources), graph_(sources.graph), names_(names), result_(result) {}

    std::vector<std::string> read(bool for_sale) {
        read_names(model_.find("shared_risks") || for_sale);
        if (const auto risks = model_.find("shared_risks")) read_risks(*risks);
        if (const auto demand = model_.find("demand")) read_demand(*demand);
        if (const auto limit = model_.find("max_length")) read_lengths(*limit);
        if (for_sale) read_offers();
        for (const auto& [key, needed] : {std::pair{"link_capacity", "demand"}, {"link_length", "max_length"}}) {
            const auto idle = model_.find(needed) ? std::nullopt : model_.find(key);
            if (idle && idle->is_map()) read_capacity(*idle);
            if (idle) idle->warn(fmt::format("this has no effect without {}", needed));
        }
        // What the scenario itself says of a link is checked even where nothing calls for it.
        for (const auto& group : {&sources_.links, &sources_.loops}) std::ranges::for_each(*group, check_listed);
        return used_;
    }

private:
    static void check_listed(const Source& source) {
        if (const auto capacity = listed_value(source, "capacity")) read_capacity(*capacity);
        if (const auto name = listed_value(source, "name")) name->text();
        for (const char* key : {"length", "cost"}) {
            if (const auto number = listed_value(source, key)) number->non_negative();
        }
    }

    [[noreturn]] void fail(const Source& source, const std::string& cause) const {
        const std::string text = fmt::format("the link from {} to {} {}", excerpt(graph_.label(source.link->from)),
                                             excerpt(graph_.label(source.link->to)), cause);
        if (source.item != nullptr) source.item->fail(text);
        graph_.fail(source.link->line, text);
    }

    /// What a scenario's key makes of the file's attributes, if it is no plain value.
    std::optional<AttributeValue> from_attributes(const std::optional<Node>& key, const std::string& own) {
        used_.push_back(own);
        if (!key || key->is_map() || is_plain_value(*key) || lower_case(trim(key->text())) == own) return std::nullopt;
        AttributeValue value(*key, attribute_names(graph_.links));
        used_.insert(used_.end(), value.reads().begin(), value.reads().end());
        return value;
    }

    /// A named attribute comes before the link's own, and a formula after it, unless it reads that too.
    std::optional<double> number_of(const Source& source, const std::string& own,
                                    const std::optional<AttributeValue>& key = {}) const {
        if (source.item != nullptr) {
            const auto listed = listed_value(source, own);
            return listed ? std::optional(listed->non_negative()) : std::nullopt;
        }
        const GraphFile::Link& link = *source.link;
        const bool key_first = key && (key->is_name() || std::ranges::count(key->reads(), own) > 0);
        std::optional<double> value = key_first ? std::nullopt : graph_.number(link.attributes, own, link.line);
        if (!value && key) value = key->at(graph_, link.attributes, link.line);
        if (value && !(*value >= 0 && *value < HUGE_VAL))
            fail(source, fmt::format("has a {} of {}, but it must be a finite number from 0 up", own, *value));
        return value;
    }

    void read_names(bool from_file) {
        if (from_file) used_.emplace_back("name");
        std::vector<std::string>& names = result_.labels.links;
        for (std::size_t i = 0; i < sources_.links.size(); ++i) {
            const auto listed = listed_value(sources_.links[i], "name");
            const std::string name =
                listed ? listed->text()
                       : std::string(from_file ? attribute(sources_.links[i].link->attributes, "name") : "");
            if (name.empty()) continue;
            names.resize(i);
            names.push_back(name);
        }
    }

    void read_risks(const Node& list) {
        Network& network = result_.network;
        for (std::size_t i = 0; i < network.links.size(); ++i)
            by_ends_[std::minmax(network.links[i].from, network.links[i].to)].push_back(i);
        for (std::size_t i = 0; i < result_.labels.links.size(); ++i) by_name_[result_.labels.links[i]].push_back(i);
        by_name_.erase("");
        std::size_t members = 0;
        for (const Node& item : list.items()) {
            item.expect_keys({"name", "failure", "mtbf", "mttr", "links", "nodes"});
            const std::optional<Failure> own = own_failure(item);
            const Failure failure = own ? *own : read_failure(item.at("failure"));
            network.risks.push_back({failure.probability, read_members(item)});
            members += network.risks.back().members.size();
            if (members > most_risk_members) item.fail("the risks may have at most 5 million members in all");
            result_.repair_times.push_back(failure.mttr);
            const auto name = item.find("name");
            result_.labels.risks.push_back(name ? name->text() : std::to_string(network.risks.size()));
        }
    }

    std::vector<std::size_t> read_members(const Node& risk) const {
        const auto items = [&](const char* key) { return risk.find(key) ? risk.at(key).items() : std::vector<Node>(); };
        std::set<std::size_t> members;
        for (const Node& link : items("links"))
            std::ranges::copy(links_called(link), std::inserter(members, members.end()));
        for (const Node& node : items("nodes")) members.insert(result_.network.links.size() + names_.find(node));
        if (members.empty()) risk.fail("a risk needs members: give it links, nodes or both");
        return {members.begin(), members.end()};
    }

    const std::vector<std::size_t>& links_called(const Node& item) const {
        if (!item.is_list()) {
            if (const auto found = by_name_.find(item.text()); found != by_name_.end()) return found->second;
            item.fail("there is no link named " + excerpt(item.text()) +
                      (names_.has(item.text()) ? "; a link is given by its ends as in links: [[a, b]]"
                                               : suggestion(item.text(), result_.labels.links)));
        }
        const std::vector<Node> ends = item.items();
        if (ends.size() != 2) item.fail("a risk's link is a name, or its two ends as [a, b]");
        const std::size_t from = names_.find(ends[0]);
        const std::size_t to = names_.find(ends[1]);
        const auto found = by_ends_.find(std::minmax(from, to));
        if (found == by_ends_.end())
            item.fail(fmt::format("there is no link between {} and {}", excerpt(graph_.label(from)),
                                  excerpt(graph_.label(to))));
        return found->second;
    }

    void read_demand(const Node& demand) {
        Network& network = result_.network;
        network.demand = demand.positive();
        if (network.terminals.size() != 2 || result_.labels.all_terminals)
            demand.fail("a demand needs a list of two terminals, from the first to the second");
        const auto key = model_.find("link_capacity");
        const auto attributes = from_attributes(key, "capacity");
        const Network::Capacity common =
            key && (key->is_map() || is_plain_value(*key)) ? read_capacity(*key) : Network::Capacity();
        std::size_t values = 0;
        for (const Source& source : sources_.links) {
            const auto listed = listed_value(source, "capacity");
            const auto number = listed ? std::nullopt : number_of(source, "capacity", attributes);
            network.capacities.push_back(listed   ? read_capacity(*listed)
                                         : number ? Network::Capacity{{*number, 1}}
                                                  : common);
            if (network.capacities.back().empty())
                fail(source, key ? "has no capacity" : "has no capacity, and the model gives no link_capacity");
            values += network.capacities.back().size();
            if (values > most_capacities_in_all)
                demand.fail("the links' capacities may take at most 2 million values in all");
        }
    }

    void read_lengths(const Node& limit) {
        Network& network = result_.network;
        network.max_length = limit.non_negative();
        if (result_.labels.all_terminals)
            limit.fail(
                "lengths are measured from the first terminal, so they need a list of terminals in place of 'all'");
        const auto key = model_.find("link_length");
        network.lengths.assign(network.links.size(), 1);
        if (key && lower_case(trim(key->text())) == "hops") return;
        const auto attributes = from_attributes(key, "length");
        const std::optional<double> common =
            key && is_plain_value(*key) ? std::optional(key->non_negative()) : std::nullopt;
        std::vector<const Source*> missing;
        for (std::size_t i = 0; i < network.links.size(); ++i) {
            const std::optional<double> own = number_of(sources_.links[i], "length", attributes);
            if (!own && !common) missing.push_back(&sources_.links[i]);
            network.lengths[i] = own.value_or(common.value_or(1));
        }
        if (!missing.empty() && (key || missing.size() < network.links.size()))
            fail(*missing[0],
                 "has no length; give it one, or let link_length be a number for all such links, or 'hops'");
    }

    void read_offers() {
        used_.emplace_back("cost");
        for (std::size_t i = 0; i < sources_.links.size(); ++i) {
            if (const std::optional<double> cost = number_of(sources_.links[i], "cost"))
                result_.offers.push_back({i, sources_.links[i].link->position, *cost});
        }
    }

    const Node& model_;
    const LinkSources& sources_;
    const GraphFile& graph_;
    const NodeNames& names_;
    LabelledNetwork& result_;
    std::vector<std::string> used_;
    std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> by_ends_;
    std::map<std::string, std::vector<std::size_t>> by_name_;
};

}  // namespace

std::vector<std::string> read_service(const Node& model, const LinkSources& sources, const NodeNames& names,
                                      bool for_sale, LabelledNetwork& result) {
    return ServiceReader(model, sources, names, result).read(for_sale);
}

}  // namespace rarely::models
