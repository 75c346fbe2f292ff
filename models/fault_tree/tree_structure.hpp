#pragma once

#include "fault_tree/tree.hpp"
#include "monotone/structure.hpp"

namespace rarely::models {

/// A tree for the samplers, whose parts are its events. One with negations can only be sampled plainly.
class TreeStructure final : public Structure {
public:
    TreeStructure(const Tree& tree, std::vector<double> events);

    bool is_monotone() const;
    Lanes test(std::span<const Lanes> down, Lanes wanted, std::span<Lanes> blamed) const override;
    double sweep_work() const override;

private:
    void blame(const std::vector<Lanes>& values, Lanes failed, std::span<Lanes> blamed) const;

    Tree tree_;
};

}  // namespace rarely::models
