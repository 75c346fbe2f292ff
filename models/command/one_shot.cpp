#include <fmt/core.h>

#include <atomic>
#include <cstdlib>

#include "command/program.hpp"
#include "rarely/error.hpp"

namespace rarely::models {
namespace {

/// Of what the program prints, only this much of the end is kept.
constexpr std::size_t kept_bytes = 1 << 18;

class OneShot final : public OutsideProgram {
public:
    explicit OneShot(const Command& command) : command_(command) {
        std::string pattern = (std::filesystem::temp_directory_path() / "rarely-XXXXXX").string();
        if (mkdtemp(pattern.data()) == nullptr)
            throw ModelError("cannot make the folder " + pattern + "; set TMPDIR to one that can be written");
        folders_ = std::filesystem::absolute(pattern);
    }
    OneShot(const OneShot&) = delete;
    OneShot& operator=(const OneShot&) = delete;
    ~OneShot() override {
        std::error_code unless_empty;
        std::filesystem::remove(folders_, unless_empty);
    }

    void ask(std::span<const Numbers> points, const Listener& listener) override {
        for (const Numbers& point : points) {
            const std::filesystem::path folder = folders_ / std::to_string(++starts_);
            std::error_code ignored;
            try {
                std::filesystem::create_directory(folder);
                for (const Template& file : command_.templates) file.write(folder, point);
                listener.answer(run_in(folder, listener));
            } catch (NoAnswer& problem) {
                problem.advice += ". Its folder is kept: " + folder.string();
                throw;
            } catch (...) {
                std::filesystem::remove_all(folder, ignored);
                throw;
            }
            std::filesystem::remove_all(folder, ignored);
        }
    }

    std::optional<std::string> finish() override {
        std::error_code ignored;
        if (std::filesystem::is_empty(folders_, ignored)) return std::nullopt;
        return fmt::format("The folders of the calls that went wrong are kept under {}.", folders_.string());
    }

private:
    Numbers run_in(const std::filesystem::path& folder, const Listener& listener) const {
        Child program(command_.words, folder);
        program.close_input();
        std::string_view nothing;
        std::string printed;
        std::optional<std::string> ending;
        bool open = true;
        for (Stopwatch waited;; listener.poll()) {
            const std::size_t before = printed.size();
            open = program.exchange(nothing, printed, open && !ending ? poll_milliseconds : 0);
            // Something that it started may hold its output open, so its end is asked for, and then the last bytes.
            if (ending && printed.size() == before) break;
            if (!ending) ending = program.ending(open ? 0 : 100);
            if (printed.size() > 2 * kept_bytes) printed.erase(0, printed.size() - kept_bytes);
            if (waited.seconds() > command_.timeout)
                throw with_errors_of(program, {fmt::format("did not end within {:g} s", command_.timeout),
                                               ". If it is only slow, raise model.timeout"});
        }
        if (*ending != clean_ending) throw with_errors_of(program, {*ending});
        const std::string_view text = std::string_view(printed).substr(0, printed.find_last_not_of(" \t\r\n") + 1);
        const std::string_view last = text.substr(text.find_last_of("\r\n") + 1);
        const std::size_t outputs = command_.output_names.size();
        if (std::optional<Numbers> answer = parse_answer(last, outputs)) return std::move(*answer);
        throw with_errors_of(program, not_an_answer(last, outputs));
    }

    const Command& command_;
    std::filesystem::path folders_;
    std::atomic<std::size_t> starts_ = 0;
};

}  // namespace

std::unique_ptr<OutsideProgram> make_one_shot(const Command& command) { return std::make_unique<OneShot>(command); }

}  // namespace rarely::models
