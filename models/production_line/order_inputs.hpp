#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "production_line/critical_paths.hpp"
#include "rarely/static_model.hpp"

namespace rarely::models {

/// An order as a function of independent inputs: each machine's times of work, and enough of its lives and repairs.
/// The general methods take it in this form.
class OrderInputs {
public:
    explicit OrderInputs(const Plant& plant);

    /// False where the machines fail so often that the lives would be too many.
    bool is_complete() const { return complete_; }
    /// It refers to this object. A time that is constant is no input.
    StaticModel model(const std::vector<std::size_t>& buffers) const;
    /// With `detailed`, it adds what a proposal's density depends on.
    Orders orders(const Block& points, bool detailed) const;
    /// The finishing time, if nothing is left to chance.
    std::optional<double> certain_time(const std::vector<std::size_t>& buffers) const;

private:
    /// The inputs for one of a machine's laws.
    struct Times {
        std::size_t first = 0;
        std::size_t count = 0;
        std::optional<double> constant = {};

        double at(const Block& points, std::size_t index, std::size_t lane) const {
            return constant ? *constant : points[first + index][lane];
        }
    };
    struct OfMachine {
        Times work;
        Times lives = {};
        Times repairs = {};
    };

    Times add(const std::string& name, const Distribution& law, std::size_t count);
    void add_failures(std::size_t m, const Block& points, std::size_t lane, Orders& orders) const;

    const Plant& plant_;
    std::vector<Input> inputs_;
    std::vector<OfMachine> machines_;
    bool complete_ = true;
};

}  // namespace rarely::models
