#include "network/flow.hpp"
#include "network/routes.hpp"

namespace rarely::models {
namespace {

/// A sweep tests each lane by itself, a handful of times.
constexpr double work_for_each_arc = 50;

class ServiceStructure final : public NetworkStructure {
public:
    explicit ServiceStructure(const Network& network) : NetworkStructure(network) {
        if (network.demand) flow_.emplace(network, arcs(), *network.demand);
        if (network.max_length) routes_.emplace(network, arcs());
    }

    Lanes test(std::span<const Lanes> down, Lanes wanted, std::span<Lanes> blamed) const override {
        States scratch;
        const std::span<const Lanes> broken = with_risks(down, scratch);
        States marks(blamed.size());
        Lanes failed = routes_ ? routes_->too_long(broken, wanted, marks) : 0;
        if (flow_) failed |= flow_->falls_short(broken, wanted & ~failed, marks);
        if (failed != 0 && !blamed.empty()) blame(marks, down, blamed);
        return failed;
    }

    double sweep_work() const override { return work_for_each_arc * static_cast<double>(arcs().all().size()); }

private:
    std::optional<Flow> flow_;
    std::optional<Routes> routes_;
};

}  // namespace

std::unique_ptr<NetworkStructure> service_structure(const Network& network) {
    return std::make_unique<ServiceStructure>(network);
}

}  // namespace rarely::models
