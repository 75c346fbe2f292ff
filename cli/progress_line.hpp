#pragma once

#include <chrono>

#include "rarely/run.hpp"

namespace rarely::cli {

/// One line on standard error that is written over as the run goes on. It stays silent unless that is a terminal.
class ProgressLine {
public:
    explicit ProgressLine(bool wanted);
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;
    ~ProgressLine();

    void show(const Progress& progress);

private:
    bool active_;
    bool drawn_ = false;
    std::chrono::steady_clock::time_point next_;
};

}  // namespace rarely::cli
