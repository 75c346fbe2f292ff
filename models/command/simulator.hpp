#pragma once

#include <condition_variable>
#include <mutex>

#include "command/call_log.hpp"
#include "rarely/block.hpp"
#include "rarely/result.hpp"
#include "rarely/run.hpp"

namespace rarely::models {

/// The user's program as a function, which remembers its answers. It is used from several threads at once.
class Simulator {
public:
    Simulator(const Command& command, const Run& run);

    /// The outputs at each point; none where an error counts as a failure. Any other error throws ModelError, with the
    /// point and the program's standard error.
    std::vector<Numbers> evaluate(const Block& points);
    /// Ends the workers, and adds to the result how the calls went.
    void finish(Result& result);

private:
    class Turn;

    /// Returns the outputs, in order.
    std::vector<Numbers> ask(std::span<const Numbers> points);
    void record(const Numbers& point, const Numbers& outputs);
    std::string describe(const Numbers& point) const;

    const Command& command_;
    const Run& run_;
    std::unique_ptr<OutsideProgram> program_;
    std::mutex mutex_;
    std::condition_variable turn_ended_;
    unsigned busy_ = 0;
    /// Once one worker has failed, the others' blocks end with the same error rather than run on.
    std::exception_ptr failure_;
    Answers answers_;
    std::optional<CallLog> log_;
    double calls_ = 0;
    double recalled_ = 0;
    /// The points without an answer that this run has met, each with its cause if that is known.
    std::map<Numbers, std::string> errors_;
};

}  // namespace rarely::models
