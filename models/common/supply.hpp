#pragma once

#include <array>
#include <cstddef>

#include "rarely/distribution.hpp"

namespace rarely::models {

/// Single values of one law, which are drawn ahead, a block at a time.
class Supply {
public:
    double next(const Law& law, Stream& stream) {
        if (left_ == 0) {
            law.draw(stream, values_);
            left_ = values_.size();
        }
        return values_[--left_];
    }

private:
    std::array<double, 32> values_{};
    std::size_t left_ = 0;
};

}  // namespace rarely::models
