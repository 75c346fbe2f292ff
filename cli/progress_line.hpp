#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "rarely/run.hpp"

namespace rarely::cli {

/// The columns of the terminal at this descriptor; or those that COLUMNS gives, or else 100.
std::size_t terminal_width(int descriptor);

/// "search  3e-6  120 calls  90 s spent  at most 5 min left".
std::string progress_text(const Progress& progress, double calls, double seconds);

/// One line on standard error that is written over as a run goes on, even while its model says nothing for minutes.
/// It stays silent unless that is a terminal.
class ProgressLine {
public:
    /// Its calls are those of this process times `ranks`.
    ProgressLine(Run& run, std::string prefix, std::size_t ranks);
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;
    ~ProgressLine();

private:
    void note(const Progress& progress);
    void draw();

    Run& run_;
    std::string prefix_;
    double ranks_;
    std::mutex mutex_;
    std::condition_variable_any wake_;
    /// The last word of the run, when it came, and the calls that its budget then allowed in all.
    Progress last_{"starting"};
    double noted_at_ = 0;
    double most_calls_ = 0;
    bool drawn_ = false;
    std::jthread ticker_;
};

}  // namespace rarely::cli
