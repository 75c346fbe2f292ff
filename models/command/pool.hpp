#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "command/child.hpp"
#include "rarely/block.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

struct Command {
    std::vector<std::string> words;
    std::filesystem::path folder;
    std::vector<std::string> input_names;
    /// Seconds to wait for one answer.
    double timeout = 60;
    std::size_t max_workers = 4096;
};

/// Long-lived copies of a program, one for each thread that needs one.
class Pool {
public:
    Pool(const Command& command, const Run& run) : command_(command), run_(run) {}

    /// Throws ModelError, with the point and the worker's standard error, unless every point gets a number.
    void evaluate(const Block& points, std::span<double> outputs);
    /// Lets the workers end in their own way, for a moment. Throws if one had more to say than it was asked.
    void finish();

private:
    std::unique_ptr<Child> borrow();
    void converse(Child& worker, const Block& points, std::span<double> outputs);
    void check_others();
    [[noreturn]] void fail(Child& worker, const std::string& what) const;

    const Command& command_;
    const Run& run_;
    std::mutex mutex_;
    std::condition_variable returned_;
    std::vector<std::unique_ptr<Child>> idle_;
    std::size_t started_ = 0;
    /// Once one worker has failed, the others' blocks end with the same error rather than run on.
    std::exception_ptr failure_;
};

}  // namespace rarely::models
