#pragma once

#include <fstream>
#include <map>

#include "command/program.hpp"

namespace rarely::models {

/// The outputs at each point. There are none where the program gave no answer.
using Answers = std::map<Numbers, Numbers>;

/// What the command's file of calls holds, if it exists. Throws InputError if it has other columns, or a damaged row.
Answers read_calls(const Command& command);

/// Adds rows to that file. Several processes may do so at once.
class CallLog {
public:
    explicit CallLog(const Command& command);

    void add(const Numbers& point, const Numbers& outputs);

private:
    void append(const std::string& text);

    const Command& command_;
    std::ofstream file_;
};

}  // namespace rarely::models
