#pragma once

#include <sys/types.h>

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rarely::models {

inline constexpr std::string_view clean_ending = "exited with status 0";

/// A running program, with pipes to it. It has a process group of its own, which ends with this object.
class Child {
public:
    /// Throws ModelError when the program cannot be started.
    Child(std::vector<std::string> command, const std::filesystem::path& folder);
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();

    /// Waits briefly for any pipe; writes what it can from the front of `input`, and appends what it reads to `output`.
    /// Doing both at once is what keeps a large block from filling both pipes. Returns false when the output has ended.
    bool exchange(std::string_view& input, std::string& output, int milliseconds);
    void close_input() { input_.close(); }
    /// Asks it, and all that it started, to end.
    void terminate();
    /// How it ended, as in "exited with status 2", if it does within that time.
    std::optional<std::string> ending(int milliseconds = 200) const;
    /// The last of what it wrote to its standard error.
    const std::string& errors() const { return error_text_; }

private:
    struct Descriptor {
        int number = -1;

        Descriptor() = default;
        Descriptor(const Descriptor&) = delete;
        Descriptor& operator=(const Descriptor&) = delete;
        ~Descriptor() { close(); }
        void close();
    };

    static void open_pipe(Descriptor& read_end, Descriptor& write_end);

    Descriptor input_;
    /// Holding the other end too means that writing to a dead program raises no SIGPIPE.
    Descriptor input_reader_;
    Descriptor output_;
    Descriptor errors_;
    /// A pipe that only this process holds. When it closes, however that comes about, the kernel kills the group.
    std::array<Descriptor, 2> lifeline_;
    pid_t pid_ = -1;
    std::string error_text_;
};

}  // namespace rarely::models
