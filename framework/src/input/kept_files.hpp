#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <utility>

namespace rarely {

/// The texts of a study's files. A model that is read again and again then sees one version of each, and the disk once.
struct KeptFiles {
    /// While it lasts, `read_text` on this thread goes through these texts.
    class Scope {
    public:
        explicit Scope(KeptFiles& files) : outer_(std::exchange(current, &files)) {}
        Scope(const Scope&) = delete;
        Scope& operator=(const Scope&) = delete;
        ~Scope() { current = outer_; }

    private:
        KeptFiles* outer_;
    };

    /// Files past this are read each time.
    static constexpr std::size_t most_bytes = std::size_t{64} << 20;
    static inline thread_local KeptFiles* current = nullptr;

    std::map<std::filesystem::path, std::string> texts;
    std::size_t bytes = 0;
};

}  // namespace rarely
