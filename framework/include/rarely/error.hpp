#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

namespace rarely {

/// A scenario, a data file or an option is wrong. The program exits with status 2.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;

    /// Reads "file:line: cause". Line 0 stands for the file as a whole.
    InputError(const std::string& file, std::size_t line, const std::string& cause)
        : std::runtime_error(file + (line > 0 ? ":" + std::to_string(line) : "") + ": " + cause) {}
};

/// A model misbehaved while it ran, for instance by returning NaN. The program exits with status 1.
class ModelError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The budget ran out or the user interrupted. A method catches it and returns what it has.
class Stopped : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace rarely
